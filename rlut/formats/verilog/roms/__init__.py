"""ROMs inside a module of any kind.

Only the lookup itself is replaced: a `case` of constants, a read of a constant array, or a call of a function
that is a table. The module's ports, registers, resets and power-up values stay as the user wrote them, so
they need not be understood. `find` finds the lookups, `arrays` works out what fills an array, and `rewrite`
changes the text.
"""
