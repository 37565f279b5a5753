"""Verilog that people can read: `words` prints a datapath, and the rest prints Amaranth's RTLIL.

Amaranth's own Verilog back end goes through Yosys, whose text has generated names, aliases of them and
mismatched widths. `signals` finds the components' own names again, `expressions` and
`module` print the few constructs that the components turn into, and `header` says what a file is.
"""
