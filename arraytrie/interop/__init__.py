"""Other libraries. See also the modules `gudhi`, `sklearn` and `dask` in this package."""

from arraytrie.interop.conversions import from_gudhi, from_networkx, to_gudhi, to_networkx

__all__ = ["from_gudhi", "from_networkx", "to_gudhi", "to_networkx"]
