"""A user's Verilog project as files and text, before any of it is elaborated.

`paths` gathers the files, from folders and from the lists that `file_lists` reads. `sources` parses them, and
finds their modules. `bundle` copies them for a tool.
"""
