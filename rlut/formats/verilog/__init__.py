"""Reads Verilog as a table, a network or a design.

`project/` gathers and parses the files, and `slang` elaborates them. A module of nothing but `case` tables,
registers and wiring is flattened (`flatten`) and traced (`trace`) into a network. In any other module,
`roms/` finds the constant lookups and rewrites just those. `survey` walks the hierarchy and picks.
"""

SUFFIXES = (".v", ".sv")
