"""A netlist as instances of its family's primitives, or as the same gates in plain logic."""
