"""This checkout against an earlier commit, in one run, by rlut's own counts. Nothing may get worse.

usage: compare.py [functions | tolerant | periods | roms | networks | commands ...] [TARGET ...] [NETWORK ...]

A cost is LUTs times the cube root of the period. Both commits work on a case at once, so that they meet the
same machine. `commands` times the first table after an install, and `verify`.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from tempfile import TemporaryDirectory

from common import (
    DIGITS,
    FUNCTIONS,
    NOW,
    OPTIONS,
    WORDS,
    WORK,
    Checkout,
    Run,
    checked_out,
    compress,
    cost,
    data_files,
    finish,
    geometric_mean,
    show,
)
from functions import TABLES

ALL_TARGETS = ("xilinx", "ecp5", "ice40")
MOST_COST = 1.01
MOST_TIME = 1.05  # of all of a part's cases together, since the noise on a single one is larger
MOST_VERIFY_TIME = 1.5
ROUNDS = 3  # the fewest whose median leaves out one disturbed round
Cases = Iterator[tuple[str, dict]]


def functions() -> Cases:
    yield from ((name, {"table": name, "options": {}}) for name in TABLES)
    for name, (text, bits) in FUNCTIONS.items():
        yield name, {"function": text, "bits": bits, "options": {}}


def tolerant() -> Cases:
    for name in ("sine12", "hann10", "tanh12", "gelu12", "divide12", "tanh16", "octant16"):
        yield f"{name}, faithful", {"table": name, "options": {"faithful": True}}
    for name, (text, bits) in FUNCTIONS.items():
        yield f"{name}, tolerance 1", {"function": text, "bits": bits, "options": {"tolerance": 1}}


def periods() -> Cases:
    """Each small table at the period of its plain table."""
    for name in ("sine10", "hann10", "tanh12", "colour_map"):
        yield f"{name} at the plain period", {"table": name, "options": {}, "at_plain_period": True}


def roms() -> Cases:
    for file in data_files("tables/*"):
        if file.suffix != ".txt":
            yield file.stem, {"path": str(file), "options": {}}


def networks() -> Cases:
    cases = {file.stem: {"path": str(file)} for file in [DIGITS, *data_files("networks/*.npz")]}
    cases |= {
        f"kanele/{file.parent.name}": {"path": str(file.parent)}
        for file in data_files("kanele/*/config.json")
    }
    for file in data_files("gates/*.npz"):
        cases[file.stem] = {"path": str(file), "built": {"registered": False, "groups": 10}}
    for name in [word for word in WORDS if word in cases] or cases:
        yield name, cases[name] | {"options": {}}


def compare(part: Callable[[], Cases], target: str, before: Checkout) -> None:
    runs = []
    for label, case in part():
        case["options"]["target"] = target
        if case.pop("at_plain_period", False):
            case["options"]["period"] = NOW.figures(
                case | {"options": {"target": target, "method": "plain"}}
            )["period_ns"]
        with ThreadPoolExecutor(2) as threads:
            now, was = threads.map(Checkout.figures, (NOW, before), (case, case))
        runs.append((now, was))
        figures = " over ".join(
            f"{own['luts']}, {own['period_ns']} ns, {own['seconds']:.1f} s" for own in (now, was)
        )
        show(f"{label} on {target}: {figures}", _ratio(now, was, case["options"].get("period")), MOST_COST)
    name = f"{part.__name__} on {target}"
    if not runs:
        show(name, None)
        return
    show(f"{name}: cost, geometric mean", geometric_mean([cost(now) / cost(was) for now, was in runs]))
    show(
        f"{name}: cases with the same Verilog, of {len(runs)}",
        sum(now["cells"] == was["cells"] for now, was in runs),
    )
    now_seconds, was_seconds = (sum(own["seconds"] for own in side) for side in zip(*runs, strict=True))
    show(f"{name}: processor time", now_seconds / was_seconds, MOST_TIME)


def _ratio(now: dict, was: dict, period: float | None) -> float:
    if period is None or was["period_ns"] > period:
        return cost(now) / cost(was)
    return now["luts"] / was["luts"] if now["period_ns"] <= period else float("inf")


def commands(before: Checkout) -> None:
    def compared(label: str, run: Callable[[Checkout], Run], most: float) -> None:
        rounds = [[run(checkout).seconds for checkout in (NOW, before)] for _ in range(ROUNDS)]
        seconds = median(now for now, _ in rounds)
        show(
            f"{label}: {seconds:.1f} s, over {before.label}'s", median(now / was for now, was in rounds), most
        )

    compared("the first table after an install", _first_table, MOST_TIME)
    for name in [word for word in WORDS if word not in KNOWN_WORDS] or ["digits"]:
        result, _, _ = compress(name, "verified", "--style", "cells", checkout=before)
        for checkout in (NOW, before):
            checkout.command("compress", "--function", "x", "--input-bits", 4, "-o", WORK / "small")
            checkout.command("verify", WORK / "small")  # This fills the cache of Verilator's runtime.
        compared(
            f"verify of {name}",
            lambda checkout, result=result: checkout.command("verify", result),
            MOST_VERIFY_TIME,
        )


def _first_table(checkout: Checkout) -> Run:
    with TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        run = checkout.command(
            "compress", "--function", "sin(pi*x/2)", "-o", WORK / f"first-{checkout.label}"
        )
        del os.environ["NUMBA_CACHE_DIR"]
    return run


PARTS = {part.__name__: part for part in (functions, tolerant, periods, roms, networks)}
KNOWN_WORDS = [*PARTS, "commands", *ALL_TARGETS]
if __name__ == "__main__":
    earlier = checked_out(OPTIONS.commit)
    for word in [word for word in WORDS if word in [*PARTS, "commands"]] or [*PARTS, "commands"]:
        if word == "commands":
            commands(earlier)
            continue
        for chosen in [word for word in WORDS if word in ALL_TARGETS] or ALL_TARGETS:
            compare(PARTS[word], chosen, earlier)
    finish()
