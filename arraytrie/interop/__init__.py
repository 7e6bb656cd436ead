"""Other libraries. See also the modules `gudhi`, `ripser`, `sklearn`, `torch` and `dask`."""

from arraytrie.interop.conversions import from_gudhi, from_networkx, to_gudhi, to_networkx

__all__ = ["from_gudhi", "from_networkx", "to_gudhi", "to_networkx"]
