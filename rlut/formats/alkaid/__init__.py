"""The fixed-point program that alkaid saves for an HGQ-LUT model, as a network of sums of tables.

`program` reads and checks the file. `operations` runs it on symbols, which `values` defines: each value is a
sum of tables. Quantisers, constants and lookups only change the words of those tables, so a neuron remains
just where something that is not linear reads a sum. `codes` picks the narrowest code for each such neuron,
and `network` wires them.
"""
