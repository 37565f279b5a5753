"""A streaming classifier: feature words in, class numbers out, with back-pressure."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

import rlut


class Classifier(wiring.Component):
    """Gives the number of the network's first largest output code for each input word.

    It takes one word a cycle, and answers `latency` cycles later. While an answer waits to be taken,
    the whole pipeline stands still.
    """

    def __init__(self, network: rlut.CompressedNetwork, *, style: str | None = None, stages: int = 0) -> None:
        self._widths = network.output_widths
        if len(self._widths) < 2:
            raise ValueError(f"network must have two or more output codes, not {len(self._widths)}")
        self._network = rlut.CompressedNetworkModule(network, style=style, stages=stages, enable=True)
        self.latency = self._network.latency + (len(self._widths) - 1).bit_length()
        super().__init__(
            {
                "features": In(stream.Signature(network.input_width)),
                "classes": Out(stream.Signature(range(len(self._widths)))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.network = network = self._network
        advance = self.classes.ready | ~self.classes.valid
        valid = Signal(self.latency)
        m.d.comb += [
            network.inputs.eq(self.features.payload),
            network.enable.eq(advance),
            self.features.ready.eq(advance),
            self.classes.valid.eq(valid[-1]),
        ]

        players = [(code, Const(number)) for number, code in enumerate(network.codes)]
        with m.If(advance):
            m.d.sync += valid.eq(valid << 1 | self.features.valid)
            # A knockout with one round a cycle. The lower class wins a tie.
            while len(players) > 1:
                pairs = [players[first : first + 2] for first in range(0, len(players), 2)]
                players = []
                for pair in pairs:
                    low_score, low_number = pair[0]
                    high_score, high_number = pair[-1]
                    score = Signal(Mux(0, low_score, high_score).shape())  # holds either, signed or not
                    number = Signal.like(self.classes.payload, name="number")
                    m.d.sync += [
                        score.eq(Mux(high_score > low_score, high_score, low_score)),
                        number.eq(Mux(high_score > low_score, high_number, low_number)),
                    ]
                    players.append((score, number))
        m.d.comb += self.classes.payload.eq(players[0][1])
        return m
