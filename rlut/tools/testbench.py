"""The cocotb testbench: it plays a file of input words, one a cycle, and records the output words.

It knows nothing of the expected values, so a fault here cannot make a wrong design pass.
"""

from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def play(dut: Any) -> None:
    stimulus = dut.next_stimulus
    response = dut.response
    clock = dut.clock
    load = dut.load
    stimulus_bytes = (len(stimulus) + 7) // 8
    response_bytes = (len(response) + 7) // 8
    half_cycle = Timer(1, "step")
    load.value = 0
    await half_cycle  # or the first load would be no edge
    with Path("stimulus.bin").open("rb") as source, Path("response.bin").open("wb") as sink:
        while word := source.read(stimulus_bytes):
            stimulus.value = int.from_bytes(word, "little")
            clock.value = 0
            load.value = 1
            await half_cycle
            sink.write(int(response.value).to_bytes(response_bytes, "little"))
            clock.value = 1
            load.value = 0
            await half_cycle
