"""Rebuilds a network of small tables, so that logic is shared and mapped across its neurons.

Between registers, the small tables and comparisons (`gates`) become one `circuit`, which `cover` maps to
LUTs. `banks` gathers those LUTs into neurons, and `roundings` finds what the tables of sums have in
common. `network` leads through these steps, and `layout` makes a network of what they leave.
"""
