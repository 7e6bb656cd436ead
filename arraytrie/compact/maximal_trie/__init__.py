"""The maximal simplex tree (2015 paper, §4)."""
