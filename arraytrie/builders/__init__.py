"""Complexes built from graphs and points."""
