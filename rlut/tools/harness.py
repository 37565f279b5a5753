"""Puts several modules side by side in one simulation, since building it is what takes the time."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rlut.model.arrays import BitRows
from rlut.model.interface import Interface
from rlut.tools import verilator

TOP = "rlut_harness__"
RESET, ENABLE, FIRST_DATA = 0, 1, 2  # bits of the stimulus


class Harness:
    """Each unit reads its input from some place in the stimulus; their outputs follow each other."""

    def __init__(self, units: Sequence[tuple[Interface, int]], scratch: Path) -> None:
        self.scratch, self.stimulus_width, self.response_width = scratch, FIRST_DATA, 0
        instances = [self._instance(number, *unit) for number, unit in enumerate(units)]
        self.verilog = (
            f"module {TOP}(input clock, input [{self.stimulus_width - 1}:0] stimulus, "
            f"output [{self.response_width - 1}:0] response);\n{''.join(instances)}endmodule\n"
        )

    def _instance(self, number: int, interface: Interface, start: int) -> str:
        ports = interface.ports
        widths, first = dict(ports.order), FIRST_DATA + start
        wires: dict[str | None, str] = {
            ports.clock: "clock",
            ports.reset: f"stimulus[{RESET}] == 1'b{ports.reset_level}",
            interface.enable: f"stimulus[{ENABLE}]",
            ports.input: f"stimulus[{first} +: {widths[ports.input]}]",
            ports.output: f"response[{self.response_width} +: {widths[ports.output]}]",
        }
        self.stimulus_width = max(self.stimulus_width, first + widths[ports.input])
        self.response_width += widths[ports.output]
        connections = ", ".join(f".\\{port} ({wires.get(port, 0)})" for port in widths)
        return f"  {interface.name} unit{number}({connections});\n"

    def play(self, stimulus: Iterable[BitRows]) -> BitRows:
        """Return the response before each rising clock edge, packed eight bits to a byte."""
        with (self.scratch / "stimulus.bin").open("wb") as file:
            for rows in stimulus:
                file.write(np.packbits(rows, axis=1, bitorder="little").tobytes())
        verilator.run("rlut.tools.testbench", TOP, self.scratch)
        return np.fromfile(self.scratch / "response.bin", np.uint8).reshape(
            -1, (self.response_width + 7) // 8
        )


def field(response: BitRows, start: int, width: int) -> BitRows:
    octets = response[:, start // 8 : (start + width + 7) // 8]
    return np.unpackbits(octets, axis=1, bitorder="little")[:, start % 8 : start % 8 + width]


@contextmanager
def built(files: Sequence[Path], units: Sequence[tuple[Interface, int]]) -> Iterator[Harness]:
    with tempfile.TemporaryDirectory(prefix="rlut-") as name:
        harness = Harness(units, Path(name))
        (harness.scratch / "harness.v").write_text(harness.verilog)
        verilator.build([*files, harness.scratch / "harness.v"], TOP, harness.scratch)
        yield harness
