"""Small data structures and algorithms, written once for all kernels."""
