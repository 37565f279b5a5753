"""The cocotb testbench: it plays a file of input words, one a cycle, and records the output words.

It knows nothing of the expected values, so a fault here cannot make a wrong design pass.
"""

from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def play(dut: Any) -> None:
    folder = Path(str(cocotb.plusargs["rlut_folder"]))
    stimulus = dut.next_stimulus
    response = dut[cocotb.plusargs["rlut_port"]]
    clock = dut.clock
    load = dut.load
    stimulus_bytes = (len(stimulus) + 7) // 8
    response_bytes = (len(response) + 7) // 8
    half_cycle = Timer(1, "step")
    clock.value = 0
    load.value = 0
    await half_cycle  # or the first load would be no edge
    is_first = True
    with (folder / "stimulus.bin").open("rb") as source, (folder / "response.bin").open("wb") as sink:
        while word := source.read(stimulus_bytes):
            # Inputs change on the edge that ends the cycle before, as a register's would. The logic then
            # settles once a cycle, not twice.
            stimulus.value = int.from_bytes(word, "little")
            load.value = 1
            clock.value = 0 if is_first else 1
            await half_cycle
            load.value = 0
            clock.value = 0
            await half_cycle
            sink.write(int(response.value).to_bytes(response_bytes, "little"))
            is_first = False
