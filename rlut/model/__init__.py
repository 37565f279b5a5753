"""The values that every other package works on: tables, networks, forms and results."""
