"""cocotb tests of the designs in hdl/. Both sides of each stream stall at random."""

import json
import random
from pathlib import Path

import cocotb
from cocotb.triggers import Timer


async def exchange(dut, output, count, drive, ready_share):
    """Return `count` words from an output stream, and the cycles that they took."""
    valid, ready, payload = (dut[f"{output}__{name}"] for name in ("valid", "ready", "payload"))
    generator, taken, waiting = random.Random(0), [], None
    for cycle in range(-1, 20 * count):
        dut.clk.value, dut.rst.value, ready.value = 0, cycle < 0, generator.random() < ready_share
        sample = drive(cycle >= 0)
        await Timer(1, "step")
        sample()
        if cycle >= 0:
            offered = int(payload.value) if valid.value else None
            assert waiting is None or offered == waiting, "a word changed before it was taken"
            waiting = None if ready.value else offered
            if ready.value and offered is not None:
                taken.append(offered)
        if len(taken) == count:
            return taken, cycle + 1
        dut.clk.value = 1
        await Timer(1, "step")
    raise AssertionError("the stream stopped")


@cocotb.test()
@cocotb.parametrize(share=[1.0, 0.6])
async def stream(dut, share):
    case, generator = json.loads(Path("case.json").read_text()), random.Random(1)
    words, offering = list(case.get("inputs", [])), False

    def feed(running):
        nonlocal offering
        offering = running and bool(words) and (offering or generator.random() < share)
        dut.features__valid.value, dut.features__payload.value = (
            offering,
            words[0] if offering else generator.getrandbits(8),
        )

        def sample():
            nonlocal offering
            if offering and dut.features__ready.value:
                offering = False
                words.pop(0)

        return sample

    def tune(_):
        dut.step.value = case["step"]
        return lambda: None

    output, drive = ("classes", feed) if words else ("samples", tune)
    taken, cycles = await exchange(dut, output, len(case["expected"]), drive, share)
    assert taken == case["expected"]
    if share == 1:
        assert cycles == len(taken) + case["latency"]
