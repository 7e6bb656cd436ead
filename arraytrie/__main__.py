"""``python -m arraytrie``."""

from arraytrie.cli import main

raise SystemExit(main())
