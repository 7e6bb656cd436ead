"""Counting the cliques of a graph without storing them."""
