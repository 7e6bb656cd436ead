"""Witness complexes."""
