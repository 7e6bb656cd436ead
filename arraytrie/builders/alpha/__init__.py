"""Alpha complexes: the faces of a Delaunay triangulation, at the radii of their empty spheres."""
