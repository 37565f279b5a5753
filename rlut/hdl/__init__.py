"""A result's logic in Amaranth, and its export as Verilog and C."""
