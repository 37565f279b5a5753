"""How much of faithful rounding's saving a monotonic curve keeps, on ECP5, by rlut's count.

usage: monotonic.py [EXPRESSION ...]

An expression is a curve of x from 0 to 1, with values from 0 to 1.
"""

import numpy as np
from common import WORDS, finish, show, warm_up

import rlut

CURVES = {
    "sRGB": "12.92 * x if x <= 0.0031308 else 1.055 * x ** (1 / 2.4) - 0.055",
    "gamma 2.2": "x ** 2.2",
    "gamma 2.8": "x ** 2.8",
    "gamma 1/2.2": "x ** (1 / 2.2)",
    "exp(-5x)": "exp(-5 * x)",
}
SIZES = [(8, 8), (10, 12), (12, 10)]  # the bits of an address and of a word
LEAST_KEPT_SHARE = 0.9

warm_up()
shares = []
for name, text in ({word: word for word in WORDS} or CURVES).items():
    for address_bits, width in SIZES:
        table = rlut.tabulate(f"({text}) * {2**width - 1}", address_bits, 0)
        exact, faithful, monotonic = (
            rlut.compress(table, target="ecp5", faithful=level > 0, monotonic=level > 1) for level in range(3)
        )
        label = f"{name}, {address_bits} to {width} bits"
        show(f"{label}: LUTs, exact", exact.luts)
        show(f"{label}: LUTs, faithful", faithful.luts)
        show(f"{label}: LUTs, monotonic", monotonic.luts, exact.luts)
        steps = np.diff(monotonic.evaluate(range(table.depth)))
        show(f"{label}: steps backwards", min(np.sum(steps < 0), np.sum(steps > 0)), 0)
        if faithful.luts < exact.luts:
            shares.append(min((exact.luts - monotonic.luts) / (exact.luts - faithful.luts), 1))
show("the share of the saving that is kept, on average", np.mean(shares), at_least=LEAST_KEPT_SHARE)
finish()
