"""The logic form, for tables that are small, nearly empty or have no arithmetic in them.

Two moves use the don't cares. A few address bits are replaced by a shorter code for their class
(Ashenhurst-Curtis decomposition), and what is left becomes a decision diagram whose compatible
branches are made equal, so that the mapper builds them once.
"""
