"""ROMs inside a module of any kind.

Only the lookup itself is replaced: a `case` of constants, a read of a constant array, or a call of a function
that is a table. The rest of the module stays as the user wrote it, so it need not be understood.

`find` finds the lookups, `constants` and `tabulate` work out their words, and `rewrite` changes the text.
None of them tries to foresee all that Verilog allows: `rlut.proof` stops whatever they get wrong.
"""
