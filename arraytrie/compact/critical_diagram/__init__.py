"""Finding critical simplices, and the questions that only a critical simplex diagram answers."""
