"""Every table through every target, style and objective, once. The Verilog must give the table's words.

usage: every_option.py
"""

from itertools import product

from common import WORK, all_tables, finish, show

import rlut
from rlut.jobs.verify.folder import verify_folder
from rlut.model.options import OBJECTIVES, TARGETS
from rlut.store.folder import Folder

for name, table in all_tables().items():
    failures = 0
    for target, objective in product(TARGETS, OBJECTIVES):
        lut = rlut.compress(table, target=target, objective=objective, effort=1)
        for style in ("memory", "cells"):
            rlut.save(lut, WORK / "every-option", style=style)
            failures += len(verify_folder(Folder(WORK / "every-option")).mismatches)
    show(f"{name}: mismatches in simulation", failures, 0)
finish()
