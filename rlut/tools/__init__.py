"""Verilator, Yosys and Vivado, each behind one function."""
