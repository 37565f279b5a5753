"""Amaranth components, and their export to Verilog."""
