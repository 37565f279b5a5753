"""Reads exported Verilog: files, then modules, then wires, then a network."""

SUFFIXES = (".v", ".sv")
