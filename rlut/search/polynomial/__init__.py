"""The quadratic form, for smooth functions: exact through a sparse patch, or within a tolerance.

    T[x] = (c0[hi] + (c1[hi] + c2[hi] * z) * z + patch[x] * 2^j) >> guard

`z` is the distance from near the middle of a segment. The function need not be known: `minimax` fits each
segment through the intervals that round to its words. `fit` rounds those coefficients for one shape of
hardware, and follows the truncated products exactly. The sum is then at most a little too low, so the patch
has one bit, and cares only next to a rounding edge. `climber` climbs over the shapes, and `forms` builds
one. `resources` says what changes where a table may use block RAMs and multipliers.
"""
