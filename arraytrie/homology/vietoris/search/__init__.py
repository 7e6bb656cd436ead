"""The deaths of long bars in dimension 1, by searching for their triangles instead of sweeping.

docs/persistence.md has the argument. A *space* is a named tuple with a field `cells`, whose module
has the kernels `edge_value`, `name_of`, `least_value`, `joined_to_point` and `joined_to_node`.
`geometry.search.balls` is one for points, and `geometry.search.clusters` for a matrix.
"""
