"""The cell styles: a netlist as instances of its device's primitives, with one file for each family."""
