"""Simulates the Verilog in a folder, and compares it with the original.

A fault must not be able to hide behind a table that is nearly constant. So a network is simulated
with its tables opened: each gets every address directly, while the top is given random words in their
place and shows what it sends them. It also runs whole.
"""
