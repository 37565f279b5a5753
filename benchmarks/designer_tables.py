"""Whole sines, windows and activations, beside their plain tables.

usage: designer_tables.py [cells] [portable] [simulation] [periods] [routed] [TABLE ...]

`functions.py` has the tables. A name that ends in ~ is faithful.
"""

import random
import re
import time
from functools import cache
from pathlib import Path

import referee
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator
from common import WORDS, WORK, cost, finish, show, warm_up
from functions import TABLES
from worker import designer_table

import rlut

# Today's LUTs and nanoseconds in Xilinx cells, and the LUTs of the portable style, through Yosys.
FIGURES = {
    "sine10": (37, 2.61, 46),
    "sine12": (81, 3.88, 115),
    "sine12~": (50, 3.03, 83),
    "sine14": (117, 5.66, 157),
    "hann10": (101, 2.13, 114),
    "tanh8": (22, 0.84, 37),
    "tanh12": (114, 3.79, 275),
    "tanh16": (249, 5.81, 328),
    "gelu12": (53, 3.24, 64),
    "gelu16": (170, 6.11, 219),
    "reciprocal16": (212, 5.2, 269),
    "octant16": (183, 4.94, 245),
    "octant20": (402, 6.34, 612),
    "square12": (81, 3.5, 91),
    "divide12": (122, 2.49, 241),
    "colour_map": (124, 1.76, 184),
    "twiddles": (131, 3.14, 157),
    "atan2": (94, 3.8, 136),
    "bfloat16_tanh": (77, 2.28, 91),
    "mu_law": (46, 2.53, 58),
}
LEEWAY = 1.05
STATEMENT = re.compile(r"(?m)^  (?:\(\*.*\*\) )?(?:wire|assign) ")
MOST_STATEMENTS = 50
SIMULATED_SECONDS = 0.5
OUT_OF_REACH = 0.2  # nanoseconds
MOST_PLAIN_ENTRIES = 1 << 12  # Yosys takes minutes on a larger plain table, which is several times the size.
NAMES = [word for word in WORDS if word in FIGURES] or list(FIGURES)


@cache
def compressed(name: str, **options: object) -> rlut.CompressedLUT:
    return rlut.compress(designer_table(name.strip("~")), faithful=name.endswith("~"), **options)


def saved(lut: rlut.CompressedLUT, style: str) -> Path:
    rlut.save(lut, WORK / "designer", style=style)
    return WORK / "designer"


def judged(name: str, lut: rlut.CompressedLUT) -> dict:
    """By the referee, which also runs every address."""
    module = referee.synthesise(saved(lut, "cells") / "rtl", "lut")
    figures = referee.figures(module)
    given = TABLES[name.strip("~")]()
    half = 1 << (given.width - 1)
    errors = (referee.table_words(module) - given.values + half) % (2 * half) - half
    wrong = abs(given.values + errors - given.real) >= 1 if name.endswith("~") else errors != 0
    if wrong.any() or figures["slice_conflicts"]:
        show(f"{name}: wrong addresses and misfit carries", int(wrong.sum()) + figures["slice_conflicts"], 0)
    return figures


def cells() -> None:
    for name in NAMES:
        lut = compressed(name)
        now = judged(name, lut)
        luts, period, _ = FIGURES[name]
        label = f"{name}: {now['luts']} LUTs, {now['period_ns']} ns"
        label += f" (plain, by rlut: {lut.plain_luts}, {lut.plain_period_ns})"
        show(f"{label}; cost over today's", cost(now) / cost({"luts": luts, "period_ns": period}), LEEWAY)
    if "tanh16" in NAMES:
        now = judged("tanh16", compressed("tanh16", stages=4, period=2.0))
        show("tanh16 with 4 stages: LUTs", now["luts"], 254)
        show("tanh16 with 4 stages: period", now["period_ns"], 2.0)


def portable() -> None:
    for name in NAMES:
        statements = len(STATEMENT.findall(compressed(name).verilog()))
        show(f"{name}: statements", statements, MOST_STATEMENTS if name in ("sine12", "tanh16") else None)
        now = rlut.synthesise(saved(compressed(name), "memory"))["luts"]
        show(f"{name}: portable LUTs through Yosys", now, int(LEEWAY * FIGURES[name][2]))
        if len(TABLES[name.strip("~")]().values) <= MOST_PLAIN_ENTRIES:
            plain = rlut.synthesise(saved(compressed(name.strip("~"), method="plain"), "memory"))["luts"]
            show(f"{name}: over the plain table's {plain}", now / plain, 1.03)


def seconds_a_cycle(rom: object, port: object, words: list[int]) -> float:
    generator = random.Random(0)
    addresses = []

    async def bench(ctx: object) -> None:
        while time.process_time() - start < SIMULATED_SECONDS:
            addresses.append(generator.randrange(len(words)))
            ctx.set(port.addr, addresses[-1])
            await ctx.tick()
            assert ctx.get(port.data.as_unsigned()) == words[addresses[-1]]

    simulator = Simulator(rom)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    start = time.process_time()
    simulator.run()
    return (time.process_time() - start) / len(addresses)


def simulation() -> None:
    for name in NAMES:
        lut = compressed(name)
        words = lut.codes.tolist()
        roms = rlut.CompressedLUTModule(lut), Memory(shape=lut.width, depth=len(words), init=words)
        ours, plain = (seconds_a_cycle(rom, rom.read_port(domain="sync"), words) for rom in roms)
        show(f"{name}: Amaranth's simulator, over a Memory's time", ours / plain, 15)


def periods() -> None:
    def timed(name: str, period: float | None) -> tuple[float, float]:
        start = time.process_time()
        reached = compressed.__wrapped__(name, period=period).period_ns
        return reached, time.process_time() - start

    for name in NAMES:
        period, seconds = timed(name, None)
        show(
            f"{name}: time with a period that it meets, over {seconds:.1f} s",
            timed(name, period)[1] / seconds,
            2,
        )
        show(f"{name}: time with a period out of reach", timed(name, OUT_OF_REACH)[1] / seconds, 3)


def routed() -> None:
    for name in ("sine12", "tanh16"):
        lut = compressed(name, target="ecp5")
        placed = rlut.synthesise(saved(lut, "cells"), tool="nextpnr")
        label = f"{name} on ECP5: {placed['luts']} placed LUTs ({lut.luts} estimated)"
        show(f"{label}; routed ns ({lut.period_ns} estimated)", 1000 / placed["fmax_mhz"])


PARTS = {part.__name__: part for part in (cells, portable, simulation, periods, routed)}
if __name__ == "__main__":
    warm_up()
    for part in [word for word in WORDS if word in PARTS] or PARTS:
        PARTS[part]()
    finish()
