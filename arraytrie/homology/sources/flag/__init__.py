"""The persistence of a flag filtration, from its graph alone."""
