"""From a form to a device's cells. The cells equal the form on every address.

`lower` walks the form and has `builder` make plain LUTs; `adder` carries out the plan that `heap` finds for
each sum; `pack` fits the LUTs to the slice. `timing` estimates delays, `stages` places registers, and
`tables` and `networks` put these steps together. `rounds` plans the taller heaps of sums of tables.
"""
