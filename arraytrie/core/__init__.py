"""Foundations with no knowledge of complexes: compilation, threads, memory, input checks."""
