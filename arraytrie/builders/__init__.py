"""The columns of a simplex tree, from each kind of filtration."""
