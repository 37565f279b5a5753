"""The whole `compress` and `verify` commands, against those of an earlier commit, in one run.

A machine's speed drifts. So the two commits take turns at each command, and the median of several rounds
counts.

usage: speed.py [SUBJECT [COMMIT]]
"""

import sys
from collections.abc import Callable
from statistics import median

from common import NOW, SAMPLED, Checkout, Run, checked_out, finish, show

FIRST_RELEASE = "b120384"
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


subject = sys.argv[1] if len(sys.argv) > 1 else "mnist" if "mnist" in SAMPLED else "digits"
earlier = checked_out(sys.argv[2] if len(sys.argv) > 2 else FIRST_RELEASE)
earlier.warm_up()
NOW.warm_up()
compressing = speedup(
    "compress, processor seconds", lambda checkout: checkout.compress(subject), lambda run: run.cpu_seconds
)
verifying = speedup("verify, seconds", Checkout.verify, lambda run: run.seconds)
show("LUTs", NOW.luts(), earlier.luts())
show("compress: times as fast", compressing, at_least=1.5)
show("verify: times as fast", verifying, at_least=2)
finish()
