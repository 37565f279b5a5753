"""Proves a pure network's Verilog equal to the network that rlut read from it.

A pipeline forgets all but its last `latency` inputs. So it is enough to compare each of the first `latency`
cycles after power-up, and then one cycle that follows `latency` others from any state at all.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from rlut import progress
from rlut.errors import RlutError
from rlut.formats.rtlil import ONE, UNKNOWN, ZERO, UnknownRtlil, parse_top
from rlut.formats.verilog.files.bundle import bundle
from rlut.formats.verilog.files.sources import Sources
from rlut.model.network import NO_NEURON, Network
from rlut.model.neuron import FIRST_INPUT
from rlut.model.table import single_table
from rlut.proof import sat
from rlut.proof.frame import Frame
from rlut.proof.front_ends import Elaboration, elaborate, front_ends_for
from rlut.proof.graph import Graph
from rlut.proof.netlist import Free, ProofNetlist, StateBit
from rlut.proof.nodes import Decoder, NotProven


def prove_network(sources: Sources, top: str, network: Network) -> None:
    modules = sorted(sources.hierarchy([top]))
    verilog = bundle(sources, modules, {})
    reasons = []
    with progress.step(f"Proving {top}"):
        for front_end in front_ends_for(sources, modules):
            (text,) = elaborate([Elaboration(verilog, top, front_end)])
            if isinstance(text, RlutError):
                reasons.append(f"Yosys cannot read {sources.relative_message(text)}")
                continue
            try:
                return _compare(ProofNetlist(parse_top(text)), network)
            except (NotProven, UnknownRtlil) as reason:
                reasons.append(str(reason))
                # read_verilog shows a latch as a loop. Any other verdict is final.
                if network.is_complete:
                    break
    raise sources.modules[top].place.error(f"rlut's reading of {top} is not proven: {reasons[0]}")


def _compare(netlist: ProofNetlist, network: Network) -> None:
    wires = netlist.module.wires
    ports = {name[1:]: len(wire.bits) for name, wire in wires.items() if wire.direction}
    if ports != dict(network.ports.order):
        raise NotProven("Yosys sees other ports")
    graph = Graph()
    cycles = [*range(network.latency), None]
    ours = [_UnrolledNetwork(graph, network, cycle).outputs() for cycle in cycles]
    graph.start_source()
    output = wires[f"\\{network.ports.output}"].bits
    theirs = [
        _UnrolledSource(graph, network, cycle, netlist).frame(0).nets(output).tolist() for cycle in cycles
    ]
    pairs = (pair for outputs in zip(theirs, ours, strict=True) for pair in zip(*outputs, strict=True))
    sat.prove(graph, (sat.Claim(network.ports.output, *pair) for pair in pairs))


@dataclass
class _Unrolled:
    """An age counts back from the cycle whose outputs are compared."""

    graph: Graph
    network: Network
    cycle: int | None  # counted from power-up; None for any after the pipeline has filled

    def port(self, name: str, place: int, age: int) -> int:
        return self.graph.variable((name, place, age))


@dataclass
class _UnrolledNetwork(_Unrolled):
    words: dict[tuple[int, int], list[int]] = field(default_factory=dict)  # by neuron and age

    def outputs(self) -> list[int]:
        return [self._seen(net, self.network.layers, 0) for net in self.network.outputs]

    def _seen(self, net: int, layer: int, age: int) -> int:
        """A net as a layer sees it, behind the registers in between."""
        network = self.network
        if net < FIRST_INPUT:
            return net
        owner = network.owners[net]
        first_reader = 0 if owner == NO_NEURON else network.neurons[owner].layer + 1
        origin = age + sum(network.registers[first_reader : layer + 1])
        if self.cycle is not None and origin > self.cycle:
            return ZERO
        if owner == NO_NEURON:
            value = self.port(network.ports.input, net - FIRST_INPUT, origin)
        else:
            value = self._word(owner, origin)[net - network.first_nets[owner]]
        for loaded in range(origin, age, -1):
            value = self._unless_reset(value, loaded)
        return value

    def _word(self, index: int, age: int) -> list[int]:
        if (index, age) not in self.words:
            neuron = self.network.neurons[index]
            address = [self._seen(net, neuron.layer, age) for net in neuron.sources]
            self.words[index, age] = self.graph.look_up(single_table(neuron.table), address)
        return self.words[index, age]

    def _unless_reset(self, value: int, age: int) -> int:
        ports = self.network.ports
        if ports.reset is None:
            return value
        reset = self.port(ports.reset, 0, age)
        self.graph.watch([reset])  # However the source spells its reset, it then comes to the same net.
        choices = [value, ZERO] if ports.reset_level else [ZERO, value]
        return self.graph.select([reset], Decoder(2), np.array([*choices, UNKNOWN], np.int32))


@dataclass
class _UnrolledSource(_Unrolled):
    netlist: ProofNetlist
    frames: dict[int, Frame] = field(default_factory=dict)

    def frame(self, age: int) -> Frame:
        if age not in self.frames:
            self.frames[age] = Frame(self.netlist, self.graph, partial(self._boundary, age))
        return self.frames[age]

    def _boundary(self, age: int, driver: Free | StateBit) -> int | None:
        if isinstance(driver, Free):
            return self.port(driver.owner, driver.place, age)
        if driver.kind == "$dlatch":
            return None  # The addresses that have no row are taken never to occur.
        (clock,) = self.frame(age + 1).nets([driver.pins.get("CLK", UNKNOWN)]).tolist()
        is_plain = driver.kind == "$dff" and driver.settings["CLK_POLARITY"] == ONE
        if not is_plain or clock != self.port(self.network.ports.clock or "", 0, age + 1):
            raise NotProven(f"Yosys sees another kind of register in {driver.name}")
        if age == self.cycle:
            return ONE if driver.settings["power_up"] == ONE else ZERO
        if age == self.network.latency:
            return self.graph.variable(driver.name)
        return int(self.frame(age + 1).nets([driver.pins["D"]])[0])
