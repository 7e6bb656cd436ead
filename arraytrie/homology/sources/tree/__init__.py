"""The persistence of a simplex tree."""
