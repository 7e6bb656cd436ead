"""Living inside another program's process: its forks, its address space and its terminal."""
