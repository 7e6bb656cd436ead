"""Metrics, and distances that are given as a matrix."""
