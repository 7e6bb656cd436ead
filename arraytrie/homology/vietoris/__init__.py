"""The engines for Rips and flag filtrations, and the choice among them."""
