"""Rips complexes from points or distances."""
