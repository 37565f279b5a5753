"""Verilog that people can read, from Amaranth's RTLIL.

Amaranth's own Verilog back end goes through Yosys, whose text has generated names, aliases of them and
mismatched widths. `rtlil` reads the few constructs that rlut's components turn into, `expressions` and
`module` print them under the components' own names, and `header` says what a file is.
"""
