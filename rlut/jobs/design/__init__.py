"""Compresses a design: each of its ROMs and networks is replaced only if that pays, and is proven."""
