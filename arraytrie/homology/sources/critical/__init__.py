"""Persistence from the critical simplices, at a cost that follows them and not their faces.

The 2018 paper leaves this open. The simplices are taken in the order of their values. `overlaps`
finds how each meets the earlier ones, `matching` pairs off nearly all the faces that it adds, and
`flow` sweeps over the few that are left, the *cells* of a discrete Morse complex.
`transport` carries its cycles and cocycles back to the faces, for `representatives`. `counting`
finds the f-vector from the same overlaps.
"""
