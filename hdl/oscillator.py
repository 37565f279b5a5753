"""A sine oscillator on a compressed quarter-wave table."""

import math
from typing import Any

import numpy as np
from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

import rlut


def quarter_wave(
    address_bits: int = 10, amplitude_bits: int = 11, target: str = "xilinx"
) -> rlut.CompressedLUT:
    """Sampled in the middle of each step, so that inverting the address mirrors the wave exactly."""
    angles = (np.arange(1 << address_bits) + 0.5) * (math.pi / 2) / (1 << address_bits)
    samples: list[int] = np.rint(np.sin(angles) * ((1 << amplitude_bits) - 1)).astype(int).tolist()
    return rlut.compress(samples, name="quarter_wave", target=target)


class Oscillator(wiring.Component):
    """A stream of signed samples, whose phase starts at 0 and moves on by `step` with each.

    The frequency is `step / 2 ** phase_bits` of the sample rate. There is one sample a cycle, from
    `latency` cycles after reset, and a stall loses none.
    """

    def __init__(
        self, table: rlut.CompressedLUT, *, phase_bits: int = 24, style: str | None = None, stages: int = 2
    ) -> None:
        if phase_bits < table.address_width + 2:
            raise ValueError(f"phase_bits must be at least {table.address_width + 2}, not {phase_bits!r}")
        self._rom = rlut.CompressedLUTModule(table, style=style, stages=stages, enable=True)
        self.latency = self._rom.latency + 1
        super().__init__({"step": In(phase_bits), "samples": Out(stream.Signature(signed(table.width + 1)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.rom = rom = self._rom
        phase = Signal.like(self.step, name="phase")
        valid = Signal(self.latency)
        negative_line = Signal(rom.latency)
        position = phase[-2 - len(rom.address) : -2]
        falling = phase[-2]
        negative = phase[-1]
        advance = self.samples.ready | ~self.samples.valid
        m.d.comb += [
            rom.address.eq(Mux(falling, ~position, position)),
            rom.enable.eq(advance),
            self.samples.valid.eq(valid[-1]),
        ]
        with m.If(advance):
            m.d.sync += [
                phase.eq(phase + self.step),
                valid.eq(valid << 1 | 1),
                negative_line.eq(negative_line << 1 | negative),
                self.samples.payload.eq(
                    Mux(negative_line[-1] if rom.latency else negative, -rom.data, rom.data)
                ),
            ]
        return m
