"""Cuts logic into pipeline stages by delay, for every style.

Gates that dedicated wires join stay in one stage. Each such group goes into the earliest stage that it
fits in, which gives the fewest stages for a period; bisection then finds the shortest period for a number
of stages. Within that period, groups move to where fewer registers are needed.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from rlut.mapping.netlist import ONE, Gate, Netlist, Register, dedicated_inputs, latency_of, setup_of
from rlut.mapping.timing import analyse, route_delays, settle, start_times
from rlut.model.result import Constraint

RESOLUTION = 5  # picoseconds; estimates are shown to the nearest ten
MOST_MOVED_GROUPS = 400  # trying each move takes a timing run, so larger netlists keep their first cuts


class _Group(NamedTuple):
    gates: list[Gate]
    inputs: list[int]  # from outside the group
    outputs: list[int]
    latency: int  # A group reads its inputs in its stage, and gives its outputs so many stages later.


class Cutter:
    def __init__(self, netlist: Netlist, constraint: Constraint) -> None:
        stages = constraint.stages
        self.netlist = netlist
        self.stages = stages
        self.last_stage = stages - 1 if constraint.closed and stages else stages
        self.routes = route_delays(netlist, constraint.other_readers)
        self.groups = _groups(netlist) if stages else []

    def shortest_period(self, *, overruns: bool = False) -> int:
        fitting = analyse(self.netlist, self.routes).period
        if self.netlist.fewest_stages:  # A path beside a block RAM has a register too, and starts again.
            fitting += self.netlist.device.delays.clock_to_output
        failing = 0
        while self.stages and fitting - failing > RESOLUTION:
            middle = (fitting + failing) // 2
            if self._schedule(middle, overruns=overruns) is None:
                failing = middle
            else:
                fitting = middle
        return fitting

    def earliest_stages(self) -> dict[int, int]:
        """The stage that makes each net, for gates whose delays are only rough.

        The slowest gate may be faster than it seems, so the others are not packed up to its delay.
        """
        schedule = self._schedule(self.shortest_period(overruns=True), overruns=True)
        rows = zip(self.groups, schedule or (), strict=True)
        return {net: stage for group, stage in rows for net in group.outputs}

    def cut(self, period: int) -> Netlist:
        """The netlist with its registers. The period must be no shorter than `shortest_period`."""
        if not self.stages:
            return self.netlist
        # Registers on the address are few, so spare stages are best spent there.
        starts = range(self.last_stage + 1)
        schedules = [self._schedule(period, [start] * len(self.groups)) for start in starts]
        schedule = min((found for found in schedules if found is not None), key=self._registers)
        if len(self.groups) <= MOST_MOVED_GROUPS:
            schedule = self._with_fewer_registers(schedule, period)
        return self._with_registers(schedule)

    def _schedule(
        self, period: int, earliest: Sequence[int] | None = None, *, overruns: bool = False
    ) -> list[int] | None:
        """The first stage that each group fits in, or None if there are too few.

        With `overruns`, a group may pass the period where no further register would shorten its path.
        """
        delays = self.netlist.device.delays
        times = start_times(self.netlist)
        stage_of = dict.fromkeys(times, 0)
        schedule = []
        for index, group in enumerate(self.groups):
            stage = max([earliest[index] if earliest else 0, *(stage_of[net] for net in group.inputs)])
            while stage + group.latency <= self.last_stage:
                local = {
                    net: times[net] if stage_of[net] == stage or net <= ONE else delays.clock_to_output
                    for net in group.inputs
                }
                start = max(local.values(), default=0)
                for gate in group.gates:
                    local.update(
                        zip(gate.outputs, settle(gate, self.netlist.device, local, self.routes), strict=True)
                    )
                read = start + setup_of(group.gates[-1]) if group.latency else 0
                end = max(read, *(local[net] for net in group.outputs))
                if end + delays.setup <= period:
                    break
                if overruns and (start <= delays.clock_to_output or end == start):
                    break
                stage += 1
            else:
                return None
            for net in group.outputs:
                times[net] = local[net]
                stage_of[net] = stage + group.latency
            schedule.append(stage)
        return schedule if period >= delays.overhead else None

    def _registers(self, schedule: Sequence[int]) -> int:
        made: defaultdict[int, int] = defaultdict(int)
        last_read: dict[int, int] = {}
        for group, stage in zip(self.groups, schedule, strict=True):
            made.update(dict.fromkeys(group.outputs, stage + group.latency))
            for net in group.inputs:
                last_read[net] = max(last_read.get(net, 0), stage)
        last_read.update(dict.fromkeys(self.netlist.outputs, self.stages))
        return sum(stage - made[net] for net, stage in last_read.items() if net > ONE)

    def _with_fewer_registers(self, schedule: list[int], period: int) -> list[int]:
        """Put off groups that give more nets to later stages than they take from earlier ones."""
        registers = self._registers(schedule)
        for index in reversed(range(len(self.groups))):
            if schedule[index] == self.last_stage or not self._inputs_outlast(index, schedule):
                continue
            later = schedule.copy()
            later[index] += 1
            moved = self._schedule(period, later)
            if moved is not None and self._registers(moved) < registers:
                schedule = moved
                registers = self._registers(moved)
        return schedule

    def _inputs_outlast(self, index: int, schedule: Sequence[int]) -> bool:
        """Whether most of a group's inputs pass the next registers anyway."""
        group = self.groups[index]
        dying = set(group.inputs)
        for other, stage in zip(self.groups, schedule, strict=True):
            if stage > schedule[index]:
                dying.difference_update(other.inputs)
        return len(dying) < len(group.gates[-1].outputs)

    def _with_registers(self, schedule: Sequence[int]) -> Netlist:
        netlist = self.netlist
        address_labels = {net: f"address{bit}" for bit, net in enumerate(netlist.address)}
        labels = {**netlist.labels, **address_labels}
        made = dict.fromkeys(netlist.address, 0)
        delayed: dict[int, int] = {}  # the register that each net feeds
        gates: list[Gate] = []
        new_nets = count(max(labels) + 1)

        def seen_in(stage: int, net: int) -> int:
            while net > ONE and made[net] < stage:
                if net not in delayed:
                    held = next(new_nets)
                    delayed[net] = held
                    labels[held] = labels[net]
                    made[held] = made[net] + 1
                    gates.append(Register((net,), (held,)))
                net = delayed[net]
            return net

        for group, stage in zip(self.groups, schedule, strict=True):
            for gate in group.gates:
                inputs = tuple([seen_in(stage, net) for net in gate.inputs])
                gates.append(replace(gate, inputs=inputs))
                made.update(dict.fromkeys(gate.outputs, stage + group.latency))
        outputs = tuple([seen_in(self.stages, net) for net in netlist.outputs])
        return replace(netlist, gates=tuple(gates), outputs=outputs, labels=labels)


def _groups(netlist: Netlist) -> list[_Group]:
    """The gates that dedicated wires join, each group after those that it reads."""
    members: dict[int, list[Gate]] = {}  # by the first output of a group's last gate
    for gate in netlist.gates:
        feeders = [feeder for net in dedicated_inputs(gate, netlist.device) for feeder in members.pop(net)]
        members[gate.outputs[0]] = [*feeders, gate]
    groups = []
    for gates in members.values():
        outputs = [net for gate in gates for net in gate.outputs]
        inputs = {net for gate in gates for net in gate.inputs}.difference(outputs)
        groups.append(_Group(gates, sorted(inputs), outputs, latency_of(gates[-1])))
    return groups
