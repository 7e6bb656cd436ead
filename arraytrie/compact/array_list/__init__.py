"""The simplex array list. With values, it also stores the critical simplex diagram."""
