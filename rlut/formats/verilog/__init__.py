"""Reads Verilog as a table or a network.

`files/` gathers and parses the files, and `slang` elaborates them. A module of nothing but `case` tables,
registers and wiring is flattened (`flatten`) and traced (`trace`) into a network. Any other is left to
`rlut.rewriter`.
"""

SUFFIXES = (".v", ".sv")
