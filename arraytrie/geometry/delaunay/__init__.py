"""Delaunay triangulations, weighted or not, in any dimension, with exact predicates."""
