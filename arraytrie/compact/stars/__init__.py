"""Simplices indexed by vertex: the critical simplex diagram and the simplex array list."""
