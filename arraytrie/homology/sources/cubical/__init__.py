"""Images as filtrations: `cells` lists every cube, and `engine` keeps only the critical ones."""
