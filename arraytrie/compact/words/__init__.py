"""Simplices as words: the maximal simplex tree and the minimal automaton."""
