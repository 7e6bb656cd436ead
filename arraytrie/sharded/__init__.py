"""Flag complexes cut into shards by first vertex, and stored in a folder."""
