"""Sparse graphs that span a cloud: the minimum spanning tree, and the relative neighbours."""
