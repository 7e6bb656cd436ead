"""The kinds of filtration, each of which tells the reduction what its cells are."""
