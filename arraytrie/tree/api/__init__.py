"""The public methods of `SimplexTree`, in layers: each class adds one group to the one before."""
