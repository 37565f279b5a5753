"""Reads Verilog as a table, a network or a design.

`files` finds the modules, and `slang` compiles them. A module of nothing but `case` tables, registers and
wiring is flattened (`flatten`) and traced (`trace`) into a network. In any other module, `roms/` finds the
constant lookups and rewrites just those. `design` walks the hierarchy and does one or the other.
"""

SUFFIXES = (".v", ".sv")
