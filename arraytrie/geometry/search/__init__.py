"""Structures that find near points: the k-d tree, float32 sketches, pynndescent."""
