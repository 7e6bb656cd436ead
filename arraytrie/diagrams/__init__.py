"""Persistence diagrams, and what is done with them."""
