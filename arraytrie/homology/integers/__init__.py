"""Homology over the integers: cancel unit entries in bulk, and diagonalise what is left."""
