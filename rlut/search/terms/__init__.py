"""The sum of terms: the saturating form with many small tables in place of two large ones.

    T[x] = clamp((term0[x] + term1[x] + ... + offset) >> fraction)

A few wide terms follow the table's shape, and one-bit terms, each on other address bits, correct the rest.
`fit` grows such a sum in real numbers, `repair` makes its rounded entries exact, and `search` decides when
to do which. It generalises de Dinechin and Tisserand's "Multipartite Table Methods" to any table.
"""
