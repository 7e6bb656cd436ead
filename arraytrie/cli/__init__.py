"""The ``arraytrie`` command: arguments in, text or files out."""

from arraytrie.cli.main import main

__all__ = ["main"]
