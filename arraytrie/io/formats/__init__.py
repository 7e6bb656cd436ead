"""Formats with a specification, a file for each kind."""
