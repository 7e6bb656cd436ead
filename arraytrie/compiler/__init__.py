"""From a kernel's Python source to a function that Python can call, compiled at most once.

Numba translates a kernel, and `wrapper` gives it an entry that reads Python's objects directly.
The resulting object file needs only llvmlite to load, so a program whose kernels came with the
package never imports Numba. docs/architecture.md has the design.
"""
