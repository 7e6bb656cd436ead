"""How much memory there is, and how to take it."""
