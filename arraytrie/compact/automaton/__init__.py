"""The minimal simplex automaton."""
