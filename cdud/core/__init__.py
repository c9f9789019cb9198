"""Jitted numerics on plain arrays. Imports NumPy and numba only.

`x` is a design as users see it: shape (n, s), in the unit cube. `u` is the same design as the
kernels want it: shape (s, n), contiguous by factor, centred on zero.
"""
