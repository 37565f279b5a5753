"""Puts modules side by side in one simulation, and plays a stimulus through them."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rlut.formats.verilog.files.bundle import Bundle
from rlut.model.arrays import BitRows
from rlut.model.cycles import Drive
from rlut.model.interface import Interface, Top
from rlut.model.names import escaped
from rlut.tools import verilator

TOP = "rlut_test_harness"  # Some versions of Verilator cannot find a top with two underscores in a row.
# The bits of a module's stimulus.
RESET = 0
ENABLE = 1
FIRST_DATA = 2


class Harness:
    """A module with a clock, one wide input and one wide output, which a simulator has been built for.

    The response starts with the outputs of the modules under test. What any probes see comes after them.
    """

    def __init__(self, stimulus_width: int, output_width: int, probed_width: int = 0) -> None:
        self.stimulus_width = stimulus_width
        self.output_width = output_width
        self.response_width = output_width + probed_width
        self.folder = Path()

    @contextmanager
    def built(self, verilog: Bundle, body: str, family: str) -> Iterator["Harness"]:
        """`body` instantiates the modules under test."""
        with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
            self.folder = verilator.build(
                verilog.with_text("harness.v", self._verilog(body)), TOP, Path(scratch), family
            )
            yield self

    def _verilog(self, body: str) -> str:
        """Verilator compiles all that a port reaches once more, so the stimulus comes through a register."""
        stimulus = f"[{self.stimulus_width - 1}:0]"
        outputs = f"[{self.output_width - 1}:0]"
        return (
            "`default_nettype wire\n"
            f"module {TOP}(input clock, input load, input {stimulus} next_stimulus, "
            f"output [{self.response_width - 1}:0] response, output {outputs} outputs);\n"
            f"  reg {stimulus} stimulus;\n"
            "  always @(posedge load) stimulus <= next_stimulus;\n"
            f"  assign outputs = response{outputs};\n"
            f"{body}endmodule\n"
        )

    def play(self, stimulus: Iterable[BitRows]) -> BitRows:
        """From power-up, return the outputs before each rising clock edge, packed eight bits to a byte.

        Rows that are too short end in zeros.
        """
        return self.play_packed(packed(rows, self.stimulus_width) for rows in stimulus)

    def play_packed(self, stimulus: Iterable[BitRows], with_probes: bool = False) -> BitRows:
        """Several threads may play at once.

        The probes are left out unless they are asked for, since cocotb takes longer to read them than the
        logic takes to run.
        """
        port = "response" if with_probes else "outputs"
        width = self.response_width if with_probes else self.output_width
        with tempfile.TemporaryDirectory(prefix="play", dir=self.folder) as name:
            folder = Path(name)
            with (folder / "stimulus.bin").open("wb") as file:
                for rows in stimulus:
                    file.write(rows.tobytes())
            plusargs = [f"+rlut_folder={folder.name}", f"+rlut_port={port}"]
            verilator.run("rlut.tools.testbench", TOP, self.folder, plusargs)
            response = np.fromfile(folder / "response.bin", np.uint8)
        return response.reshape(-1, (width + 7) // 8)


def packed(rows: BitRows, width: int) -> BitRows:
    return np.packbits(np.pad(rows, ((0, 0), (0, width - rows.shape[1]))), axis=1, bitorder="little")


def stimulus_rows(drive: Drive) -> BitRows:
    return np.column_stack([drive.reset, drive.enable, drive.inputs]).astype(np.uint8, copy=False)


def field(response: BitRows, start: int, width: int) -> BitRows:
    octets = response[:, start // 8 : (start + width + 7) // 8]
    return np.unpackbits(octets, axis=1, bitorder="little")[:, start % 8 : start % 8 + width]


@contextmanager
def built(files: Sequence[Path], units: Sequence[Interface], family: str = "xilinx") -> Iterator[Harness]:
    """All units read the same bits of the stimulus. In the response, their outputs follow each other."""
    stimulus_width = FIRST_DATA + max(unit.widths[unit.ports.input] for unit in units)
    output_width = 0
    body = ""
    for number, unit in enumerate(units):
        body += instance(number, unit, 0, output_width)
        output_width += unit.widths[unit.ports.output]
    with Harness(stimulus_width, output_width).built(Bundle.of_files(files), body, family) as harness:
        yield harness


@contextmanager
def built_tops(verilog: Bundle, tops: Sequence[Top], family: str) -> Iterator[Harness]:
    """Any modules. Their inputs follow each other in the stimulus, and their outputs in the response."""
    together = Top(TOP, tuple(pin for top in tops for pin in top.pins))
    wires, input_width, output_width = together.wiring("clock", "stimulus", "response")
    remaining = iter(wires)
    body = ""
    for number, top in enumerate(tops):
        connections = ", ".join(f".\\{pin.name} ({next(remaining)})" for pin in top.pins)
        body += f"  {escaped(top.name)} unit{number}({connections});\n"
    with Harness(input_width, output_width).built(verilog, body, family) as harness:
        yield harness


def instance(number: int, unit: Interface, first_stimulus: int, first_response: int) -> str:
    ports = unit.ports
    wires = {
        ports.clock: "clock",
        ports.reset: f"stimulus[{first_stimulus + RESET}] == 1'b{ports.reset_level}",
        unit.enable: f"stimulus[{first_stimulus + ENABLE}]",
        ports.input: f"stimulus[{first_stimulus + FIRST_DATA} +: {unit.widths[ports.input]}]",
        ports.output: f"response[{first_response} +: {unit.widths[ports.output]}]",
    }
    connections = ", ".join(f".\\{port} ({wires.get(port, 0)})" for port in unit.widths)
    return f"  {unit.name} unit{number}({connections});\n"
