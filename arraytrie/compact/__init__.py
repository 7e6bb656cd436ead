"""Complexes stored by their critical or maximal simplices, or as an automaton."""
