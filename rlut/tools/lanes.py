"""Simulates many modules in one build, each on a stimulus of its own."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rlut.formats.verilog.files.bundle import Bundle, VerilogText
from rlut.model.arrays import BitRows
from rlut.model.interface import Interface
from rlut.tools import harness
from rlut.tools.probes import Probes, renamed


class Lane(NamedTuple):
    """Its stimulus is a reset, an enable, the module's input, and then what its probes take."""

    top: Interface
    probes: Probes

    @property
    def input_width(self) -> int:
        return harness.FIRST_DATA + self.top.widths[self.top.ports.input]

    @property
    def stimulus_width(self) -> int:
        return self.input_width + self.probes.stimulus_width


class Response(NamedTuple):
    """Of one lane, packed eight bits to a byte."""

    outputs: BitRows
    probed: BitRows


class Lanes:
    """Each lane starts at a whole byte, so that it can be cut out of packed rows."""

    def __init__(self, lanes: Sequence[Lane]) -> None:
        self.lanes = lanes
        self._stimuli = _byte_starts(lane.stimulus_width for lane in lanes)
        self._outputs = _byte_starts(lane.top.widths[lane.top.ports.output] for lane in lanes)
        self._probed = [
            self._outputs[-1] + start for start in _byte_starts(lane.probes.response_width for lane in lanes)
        ]
        probed_bytes = self._probed[-1] - self._outputs[-1]
        self._harness = harness.Harness(8 * self._stimuli[-1], 8 * self._outputs[-1], 8 * probed_bytes)

    @contextmanager
    def built(self, files: Sequence[Path], family: str) -> Iterator["Lanes"]:
        body = ""
        probes = ""
        for number, lane in enumerate(self.lanes):
            first = 8 * self._stimuli[number]
            body += harness.instance(number, lane.top, first, 8 * self._outputs[number])
            probes += lane.probes.verilog(harness.TOP, first + lane.input_width, 8 * self._probed[number])
        probed = {table.name for lane in self.lanes for table in lane.probes.tables}
        sources = [
            source._replace(text=renamed(source.text, probed)) for source in map(VerilogText.read, files)
        ]
        with self._harness.built(Bundle(sources).with_text("probes.v", probes), body, family):
            yield self

    def play(self, stimuli: Sequence[Iterable[BitRows]], with_probes: bool = False) -> list[Response]:
        """A lane whose stimulus has ended gets zeros, and its response ends there too."""
        own = [
            np.concatenate([harness.packed(rows, lane.stimulus_width) for rows in stimulus])
            for lane, stimulus in zip(self.lanes, stimuli, strict=True)
        ]
        together = np.zeros((max(map(len, own)), self._stimuli[-1]), np.uint8)
        for start, rows in zip(self._stimuli, own, strict=False):
            together[: len(rows), start : start + rows.shape[1]] = rows
        response = self._harness.play_packed([together], with_probes)
        return [
            Response(
                *(
                    response[: len(rows), starts[number] : starts[number + 1]]
                    for starts in (self._outputs, self._probed)
                )
            )
            for number, rows in enumerate(own)
        ]


def _byte_starts(widths: Iterable[int]) -> list[int]:
    return list(accumulate(((width + 7) // 8 for width in widths), initial=0))
