"""Persistent homology.

Within one dimension a simplex is a single integer, its *key*, which sorts in filtration order: the
rank of its value in the high bits, and what tells it from its ties in the low ones.
"""
