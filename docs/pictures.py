"""Draws the manual's pictures from real results and simulations: `python docs/pictures.py`."""

import os
import re
import shutil
import subprocess
import tempfile
from itertools import groupby
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from amaranth.sim import Simulator
from matplotlib.figure import Figure

import rlut

DOCS = Path(__file__).parent
BLUE = "#1f5aa6"
PALE = "#e7f0fb"
GREY = "#8a94a3"
ORANGE = "#c77700"
SQUARES = [x * x >> 8 for x in range(256)]
Trace = list[int | None]  # for each cycle; None where the value means nothing

plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "rlut", "font.size": 11}
plt.rcParams |= {"axes.spines.top": False, "axes.spines.right": False}


def save(figure: Figure, name: str) -> None:
    figure.savefig(DOCS / "pictures" / f"{name}.svg", bbox_inches="tight", metadata={"Date": None})


def fold() -> None:
    figure, axes = plt.subplots(figsize=(7.5, 2.8))
    words = np.rint(2047 * np.sin(np.arange(4096) * np.pi / 2048))
    labels = "stored", "read backwards", "negated", "backwards\nand negated"
    for quarter, label in enumerate(labels):
        addresses = np.arange(1024 * quarter, 1024 * (quarter + 1), 8)
        axes.plot(addresses, words[addresses], color=GREY if quarter else BLUE, linewidth=2 if quarter else 3)
        axes.text(1024 * quarter + 512, 700 if quarter > 1 else -700, label, ha="center", va="center")
        axes.text(1024 * quarter + 512, 2400, f"top bits {quarter:02b}", ha="center", color=GREY)
    axes.axvspan(0, 1024, color=PALE)
    axes.set(
        xlim=(0, 4096), xticks=range(0, 4097, 1024), yticks=[-2047, 0, 2047], xlabel="address", ylabel="word"
    )
    axes.grid(color="#dde1e7")
    save(figure, "fold")


def segment() -> None:
    """A sketch: a line through a gentle curve, at the highest place where it never gives too large a word."""
    positions = np.arange(16)
    words = np.floor(20.9 + 0.22 * positions + 0.0135 * positions**2)
    line = 0.42 * positions
    line += (words + 1 - line).min() - 0.03
    is_low = line < words
    figure, axes = plt.subplots(figsize=(7.5, 3.4))
    axes.bar(positions, 1, 0.9, words, color=PALE, label="sums that round down to the right word")
    axes.plot(positions, line, ".-", color=BLUE, label="the segment's curve")
    axes.plot(positions[is_low], line[is_low] + 0.5, "^", color=ORANGE, label="with the patch")
    axes.vlines(positions[is_low], line[is_low], line[is_low] + 0.5, color=ORANGE)
    axes.set(xticks=positions, xlabel="low address bits", ylabel="sum, with its fraction")
    axes.legend(frameon=False, loc="upper left")
    save(figure, "segment")


def waveform(name: str, traces: dict[str, Trace], bits: str) -> None:
    """The trace named `bits` has one bit, and the others are words."""
    cycles = len(traces[bits])
    figure, axes = plt.subplots(figsize=(7.5, 0.6 * (len(traces) + 1)))
    axes.step(
        np.arange(2 * cycles + 1) / 2, 0.6 * (1 - np.arange(2 * cycles + 1) % 2), where="post", color=GREY
    )
    for row, (label, trace) in enumerate(traces.items(), 1):
        if label == bits:
            axes.step(
                np.arange(cycles + 1) + 0.06,
                0.6 * np.array([*trace, trace[-1]]) - row,
                where="post",
                color=BLUE,
            )
            continue
        start = 0
        for value, run in groupby(trace):
            stop = start + len(list(run))
            across = np.array([start, start + 0.1, stop - 0.1, stop, stop - 0.1, start + 0.1]) + 0.06
            up = np.array([0.3, 0.6, 0.6, 0.3, 0, 0]) - row
            axes.fill(across, up, facecolor="#dde1e7" if value is None else PALE, edgecolor=BLUE)
            axes.text(
                across.mean(), 0.28 - row, "?" if value is None else str(value), ha="center", va="center"
            )
            start = stop
    axes.set_yticks(0.3 - np.arange(len(traces) + 1), ["clk", *traces])
    axes.set_xticks(range(cycles + 1), [""] * (cycles + 1))
    axes.grid(axis="x", color="#dde1e7")
    axes.set_axisbelow(True)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    save(figure, name)


def simulated(design: Any, driven: list[tuple[Any, Trace]], watched: Any) -> Trace:
    seen: Trace = []

    async def testbench(ctx: Any) -> None:
        for cycle in range(len(driven[0][1])):
            for signal, trace in driven:
                ctx.set(signal, trace[cycle])
            seen.append(ctx.get(watched))
            await ctx.tick()

    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(testbench)
    simulator.run()
    return seen


def timing() -> None:
    addresses: Trace = [32, 48, 64, 80, 96, 112, 128, 144]
    enables: Trace = [1, 1, 1, 0, 0, 1, 1, 1]
    rom = rlut.CompressedMemory(shape=8, depth=256, init=SQUARES)
    port = rom.read_port()
    data = simulated(rom, [(port.addr, addresses), (port.en, enables)], port.data)
    waveform("read-port", {"addr": addresses, "en": enables, "data": data}, "en")

    table = rlut.CompressedLUTModule(rlut.compress(SQUARES), stages=2, enable=True)
    data = simulated(table, [(table.address, addresses), (table.enable, enables)], table.data)
    data[: table.latency] = [None] * table.latency
    waveform("pipeline", {"address": addresses, "enable": enables, "data": data}, "enable")


def report() -> None:
    """Of the second tutorial's table."""
    (points,) = re.findall(r"(?s)```csv\n(.*?)```", (DOCS / "tutorials" / "curve.md").read_text())
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "led.csv").write_text(points)
        options = {"faithful": True, "monotonic": True, "part": "LFE5U-25F", "period": 8, "stages": 2}
        rlut.save(
            rlut.compress(Path(folder, "led.csv"), interpolate="cubic", **options), folder, style="cells"
        )
        flags = [
            "--headless",
            "--hide-scrollbars",
            "--disable-background-networking",
            "--window-size=1000,935",
        ]
        flags += [f"--user-data-dir={folder}/browser", f"--screenshot={DOCS / 'pictures' / 'report.png'}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium will not start as root otherwise.
            flags.append("--no-sandbox")
        page = rlut.write_report(folder).as_uri()
        subprocess.run([shutil.which("chromium") or "chrome", *flags, page], check=True, capture_output=True)


if __name__ == "__main__":
    fold()
    segment()
    timing()
    report()
