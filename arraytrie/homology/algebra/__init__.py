"""Sums of cells over a prime field, in the forms that the algorithms need."""
