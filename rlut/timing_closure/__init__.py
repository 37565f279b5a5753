"""Settles each table's form and mapping for the result's clock period.

Only the tables that are late pay. They are first mapped with faster adders. If that is not enough, or large,
they are searched again at a higher speed level, and at last left plain. A change to one table alters the
load on its neighbours' inputs, so this repeats until none is late. Without a period to meet, the period
comes down for as long as that is worth its LUTs.
"""
