"""Representative cycles: each exists at its bar's birth, and becomes a boundary at its death."""
