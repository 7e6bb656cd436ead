"""Long work: threads, progress bars, Ctrl-C and early refusal."""
