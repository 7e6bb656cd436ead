"""The graph of all pairs within a radius."""
