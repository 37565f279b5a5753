"""Puts modules side by side in one simulation, and plays a stimulus through them."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rlut.model.arrays import BitRows
from rlut.model.cycles import Drive
from rlut.model.interface import Interface, Top
from rlut.tools import verilator
from rlut.tools.probes import Probes

TOP = "rlut_harness__"
# The bits of the stimulus.
RESET = 0
ENABLE = 1
FIRST_DATA = 2


class Harness:
    """A module with a clock, one wide input and one wide output, which a simulator has been built for.

    The response starts with the outputs of the modules under test. What any probes see comes after them.
    """

    def __init__(self, scratch: Path, stimulus_width: int, output_width: int, probed_width: int = 0) -> None:
        self.scratch = scratch
        self.stimulus_width = stimulus_width
        self.output_width = output_width
        self.response_width = output_width + probed_width

    def verilog(self, body: str) -> str:
        """Verilator compiles all that a port reaches once more, so the stimulus comes through a register."""
        stimulus = f"[{self.stimulus_width - 1}:0]"
        outputs = f"[{self.output_width - 1}:0]"
        return (
            f"module {TOP}(input clock, input load, input {stimulus} next_stimulus, "
            f"output [{self.response_width - 1}:0] response, output {outputs} outputs);\n"
            f"  reg {stimulus} stimulus;\n"
            "  always @(posedge load) stimulus <= next_stimulus;\n"
            f"  assign outputs = response{outputs};\n"
            f"{body}endmodule\n"
        )

    def play(self, stimulus: Iterable[BitRows], with_probes: bool = False) -> BitRows:
        """From power-up, return the response before each rising clock edge, packed eight bits to a byte.

        Rows that are too short end in zeros. Several threads may play at once. The probes are left out
        unless they are asked for, since cocotb takes longer to read them than the logic takes to run.
        """
        port = "response" if with_probes else "outputs"
        width = self.response_width if with_probes else self.output_width
        with tempfile.TemporaryDirectory(prefix="play", dir=self.scratch) as name:
            folder = Path(name)
            with (folder / "stimulus.bin").open("wb") as file:
                for rows in stimulus:
                    padded = np.pad(rows, ((0, 0), (0, self.stimulus_width - rows.shape[1])))
                    file.write(np.packbits(padded, axis=1, bitorder="little").tobytes())
            plusargs = [f"+rlut_folder={folder.name}", f"+rlut_port={port}"]
            verilator.run("rlut.tools.testbench", TOP, self.scratch, plusargs)
            response = np.fromfile(folder / "response.bin", np.uint8)
        return response.reshape(-1, (width + 7) // 8)


def stimulus_rows(drive: Drive) -> BitRows:
    return np.column_stack([drive.reset, drive.enable, drive.inputs]).astype(np.uint8, copy=False)


def field(response: BitRows, start: int, width: int) -> BitRows:
    octets = response[:, start // 8 : (start + width + 7) // 8]
    return np.unpackbits(octets, axis=1, bitorder="little")[:, start % 8 : start % 8 + width]


@contextmanager
def built(
    files: Sequence[Path], units: Sequence[Interface], family: str = "xilinx", probes: Probes | None = None
) -> Iterator[Harness]:
    """All units read the same bits of the stimulus. In the response, their outputs follow each other."""
    stimulus_width = FIRST_DATA + max(unit.widths[unit.ports.input] for unit in units)
    output_width = 0
    body = ""
    for number, unit in enumerate(units):
        body += _instance(number, unit, output_width)
        output_width += unit.widths[unit.ports.output]
    probe_modules = ""
    probed_width = 0
    if probes:
        probes.first_response = output_width
        probe_modules = probes.verilog(TOP, stimulus_width)
        stimulus_width += probes.stimulus_width
        probed_width = probes.response_width
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        harness = Harness(Path(scratch), stimulus_width, output_width, probed_width)
        sources = [verilator.VerilogText.read(file) for file in files]
        if probes:
            sources = [source._replace(text=probes.renamed(source.text)) for source in sources]
        sources.append(verilator.VerilogText(Path("harness.v"), harness.verilog(body) + probe_modules))
        verilator.build(sources, TOP, harness.scratch, family)
        yield harness


@contextmanager
def built_top(
    sources: Sequence[verilator.VerilogText], top: Top, family: str, extras: verilator.Extras
) -> Iterator[Harness]:
    """Any module. Its inputs follow each other in the stimulus, and its outputs in the response."""
    wires, input_width, output_width = top.wiring("clock", "stimulus", "response")
    connections = ", ".join(f".\\{pin.name} ({wire})" for pin, wire in zip(top.pins, wires, strict=True))
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        harness = Harness(Path(scratch), input_width, output_width)
        text = harness.verilog(f"  {top.name} unit({connections});\n")
        verilator.build(
            [*sources, verilator.VerilogText(Path("harness.v"), text)], TOP, harness.scratch, family, extras
        )
        yield harness


def _instance(number: int, unit: Interface, first_response: int) -> str:
    ports = unit.ports
    wires = {
        ports.clock: "clock",
        ports.reset: f"stimulus[{RESET}] == 1'b{ports.reset_level}",
        unit.enable: f"stimulus[{ENABLE}]",
        ports.input: f"stimulus[{FIRST_DATA} +: {unit.widths[ports.input]}]",
        ports.output: f"response[{first_response} +: {unit.widths[ports.output]}]",
    }
    connections = ", ".join(f".\\{port} ({wires.get(port, 0)})" for port in unit.widths)
    return f"  {unit.name} unit{number}({connections});\n"
