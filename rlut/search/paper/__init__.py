"""CompressedLUT (Khataei and Bazargan) and ReducedLUT (Cassidy, Andronic, Coward and Constantinides).

    T[x] = { (ust[{idx[hi], lo}] >> rsh[hi]) + bias[hi], lb[x] }

The table is cut into sub-tables, and each gives up its minimum to `bias`. What is left is stored once in
`ust` for all sub-tables that are right shifts of each other. ReducedLUT then rewrites don't cares so that
more of them are.
"""
