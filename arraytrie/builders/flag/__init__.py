"""Expanding a graph to its flag complex."""
