"""Vectors that summarise diagrams, and the mean of diagrams."""
