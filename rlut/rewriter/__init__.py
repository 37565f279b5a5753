"""Rewrites a user's Verilog project: each ROM and network is replaced only if that pays, and is proven.

`survey` walks the hierarchy, and `roms/` finds the lookups in it. `compress` has each one searched,
`worth` and `measure` weigh it, `proof` proves its module, and `carry` copies the project into the `result`.
`beside_source` simulates a project beside any result. The rest of rlut comes in through `jobs.projects`.
"""
