"""A sine oscillator on a compressed table."""

from typing import Any

import numpy as np
from amaranth.hdl import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

import rlut


def sine(
    address_bits: int = 12, amplitude: int = 2047, target: str | None = None, **chip: Any
) -> rlut.CompressedLUT:
    """One whole turn, sampled in the middle of each step. rlut finds its symmetries.

    `chip` says what it may take. With `part="iCE40UP5K"` alone, it is all LUTs. With `stages=2` and
    `block_rams=3` as well, a quarter of the turn goes into block RAM, and the LUTs only unfold it.
    """
    if target:
        chip["target"] = target
    turns = (np.arange(1 << address_bits) + 0.5) / (1 << address_bits)
    return rlut.compress(amplitude * np.sin(2 * np.pi * turns), fraction_bits=0, name="sine", **chip)


class Oscillator(wiring.Component):
    """A stream of signed samples, whose phase starts at 0 and moves on by `step` with each.

    The frequency is `step / 2 ** phase_bits` of the sample rate. There is one sample a cycle, from
    `latency` cycles after reset, and a stall loses none.
    """

    def __init__(
        self, table: rlut.CompressedLUT, *, phase_bits: int = 24, style: str | None = None, stages: int = 2
    ) -> None:
        if phase_bits < table.address_width:
            raise ValueError(f"phase_bits must be at least {table.address_width}, not {phase_bits!r}")
        self._rom = rlut.CompressedLUTModule(table, style=style, stages=stages, enable=True)
        self.latency = self._rom.latency + 1
        super().__init__({"step": In(phase_bits), "samples": Out(stream.Signature(self._rom.data.shape()))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.rom = rom = self._rom
        phase = Signal.like(self.step, name="phase")
        valid = Signal(self.latency)
        advance = self.samples.ready | ~self.samples.valid
        m.d.comb += [
            rom.address.eq(phase[-len(rom.address) :]),
            rom.enable.eq(advance),
            self.samples.valid.eq(valid[-1]),
        ]
        with m.If(advance):
            m.d.sync += [
                phase.eq(phase + self.step),
                valid.eq(valid << 1 | 1),
                self.samples.payload.eq(rom.data),
            ]
        return m
