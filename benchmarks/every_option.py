"""Every table through every target, style and objective, once. Nothing may fail, and the words must be right.

usage: every_option.py
"""

from itertools import product

import numpy as np
from common import WORK, all_tables, finish, show

import rlut
from rlut.model.options import OBJECTIVES, STYLES, TARGETS

for name, table in all_tables().items():
    wrong = 0
    for target, objective in product(TARGETS, OBJECTIVES):
        lut = rlut.compress(table, target=target, objective=objective, effort=1)
        for style in STYLES:
            rlut.save(lut, WORK / "every-option", style=style)
        wrong += np.count_nonzero((rlut.load(WORK / "every-option").codes != table.values) & table.care)
    show(f"{name}: wrong words", wrong, 0)
finish()
