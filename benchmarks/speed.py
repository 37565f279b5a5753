"""The first table after an install, `compress` and `verify`, against an earlier commit, in one run.

A machine's speed drifts. So the two commits take turns at each command, and the median of several rounds
counts.

usage: speed.py [SUBJECT [COMMIT]]
"""

import os
import sys
from collections.abc import Callable
from statistics import median
from tempfile import TemporaryDirectory

from common import LAST_RELEASE, NOW, SAMPLED, WORK, Checkout, Run, checked_out, finish, show

ROUNDS = 3  # the fewest whose median leaves out one disturbed round


def speedup(what: str, run: Callable[[Checkout], Run], seconds: Callable[[Run], float]) -> float:
    ratios = []
    for number in range(1, ROUNDS + 1):
        times = {}
        for checkout in (earlier, NOW):
            measured = run(checkout)
            times[checkout] = seconds(measured)
            show(f"round {number}, {checkout.label}: {what}", times[checkout])
            show(f"round {number}, {checkout.label}: MB", measured.megabytes)
        ratios.append(times[earlier] / times[NOW])
    return median(ratios)


def first_table(checkout: Checkout) -> Run:
    with TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        run = checkout.command("compress", "--function", "sin(pi*x/2)", "-o", WORK / "first")
        del os.environ["NUMBA_CACHE_DIR"]
    return run


subject = sys.argv[1] if len(sys.argv) > 1 else "mnist" if "mnist" in SAMPLED else "digits"
earlier = checked_out(sys.argv[2] if len(sys.argv) > 2 else LAST_RELEASE)
starting = speedup("first table, seconds", first_table, lambda run: run.seconds)
show("first table: times as fast", starting, at_least=3 if earlier.label == "f062987" else None)
earlier.warm_up()
NOW.warm_up()
compressing = speedup(
    "compress, processor seconds", lambda checkout: checkout.compress(subject), lambda run: run.cpu_seconds
)
show("compress: times as fast", compressing, at_least=1)
show("verify: times as fast", speedup("verify, seconds", Checkout.verify, lambda run: run.seconds))
finish()
