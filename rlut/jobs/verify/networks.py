"""Checks a network's top: its wiring with the tables opened, and then the whole pipeline."""

from collections.abc import Iterator
from math import sqrt

import numpy as np

from rlut.jobs.evaluate import class_rule
from rlut.jobs.verify.sums import SumCheck
from rlut.jobs.verify.tables import EXACT, check_table
from rlut.model.arrays import BitRows, Mask, from_bit_rows, to_bit_rows, to_integer
from rlut.model.cycles import Drive, simulate
from rlut.model.interface import table_interfaces, top_interface
from rlut.model.options import Hardware
from rlut.model.result import NetworkResult
from rlut.tools import harness, stimuli
from rlut.tools.lanes import Lane, Response
from rlut.tools.probes import Probes
from rlut.wording import counted

RANDOM_CYCLES = 4096  # through the whole pipeline, where there are no samples
CYCLES_AT_ONCE = 4096  # bounds the memory of a long sweep
SUBSET_DEVIATIONS = 4  # a subset of the samples falls short by more once in 30,000 results


class NetworkCheck:
    def __init__(self, result: NetworkResult, hardware: Hardware, groups: int | None) -> None:
        self.result = result
        self.rule = class_rule(result, groups=groups) if result.origin.agreement else None
        self.stages = result.stages_by_layer(hardware.stages)
        self.latency = result.source.latency_with(hardware.stages)
        self.top = top_interface(result, hardware)
        self.interfaces = table_interfaces(result, hardware)
        self.sums = {
            index: SumCheck(result.modules[index])
            for index in self.interfaces
            if index in result.network.sums
        }
        self.probes = Probes(
            list(self.interfaces.values()), {self.interfaces[index].name for index in self.sums}
        )
        self.lane = Lane(self.top, self.probes)
        self.tables = [result.modules[index] for index in self.interfaces]
        self.agreement: float | None = None

        # With the tables opened, the top gets random inputs and words, and then the tables get every address.
        self._wiring = self._disturbed(
            stimuli.random_rows(stimuli.DISTURBED_CYCLES, result.input_width, seed=2)
        )
        self._forced = {
            index: stimuli.random_rows(len(self._wiring.inputs), result.modules[index].width, 3 + index)
            for index in self.interfaces
        }
        self._sweep = stimuli.sweep(self.probes.address_width, max(self.stages), bool(self.top.enable))
        if self.sums:
            directed = max(len(check.directed) for check in self.sums.values()) + max(self.stages)
            self._sweep = self._sweep.followed_by(directed)
        # A sum gets random addresses during the sweep's stalls, and its own after them.
        spare = len(self._sweep.enable) - max(self.stages)
        self._sum_addresses = {
            index: np.concatenate(
                [check.random(spare - len(check.directed)), check.directed, check.random(max(self.stages))]
            )
            for index, check in self.sums.items()
        }

        # The whole pipeline runs on the kept samples, or else on random inputs.
        inputs = result.kept_samples
        if not len(inputs) or not result.origin.samples:
            inputs = np.concatenate([inputs, stimuli.random_rows(RANDOM_CYCLES, result.input_width, seed=1)])
        # The source's test vectors are no samples, so only a result that is exact everywhere must pass them.
        self._test_vectors = None
        if result.source.test_vectors and not result.origin.samples:
            inputs = np.concatenate([inputs, result.source.test_vectors[0]])
            self._test_vectors = result.source.test_vectors[1]
        self._inputs = inputs
        flushed = inputs.take(range(len(inputs) + self.latency), axis=0, mode="wrap")
        self._drive = stimuli.joined(Drive.steady(flushed), self._disturbed(inputs))
        self.cycles = len(self._drive.inputs)

    @property
    def promise(self) -> str:
        if self.agreement is None:
            return EXACT
        return (
            f"agreement of {self.result.origin.options.agreement:g}%: the RTL gives the original's class on "
            f"{self.agreement:.2%} of the {counted(len(self.result.kept_samples), 'sample')} "
            "that the result keeps"
        )

    def sampled(self) -> list[str]:
        """What the simulation tried of the sums, and of the source's own test vectors."""
        tried = []
        if self.sums:
            edges = sum(check.edges for check in self.sums.values())
            tried.append("each sum at every address of each of its tables, one table at a time")
            if edges:
                tried.append(f"both sides of each edge that the clamps can reach, {edges} in all")
        if self.top.ports.reset:
            tried.append("the cycles that follow a reset")
        if self._test_vectors is not None:
            tried.append(f"the source's own {counted(len(self._test_vectors), 'test vector')}")
        return tried

    def _disturbed(self, inputs: BitRows) -> Drive:
        return stimuli.disturbed(inputs, self.latency, bool(self.top.ports.reset), bool(self.top.enable))

    def sweep_stimulus(self) -> Iterator[BitRows]:
        sweep = self._sweep
        checked = len(self._wiring.inputs)
        forced_rows = np.hstack([np.zeros((checked, 0), np.uint8), *self._forced.values()])
        idle = np.zeros((checked, self.probes.address_width), np.uint8)
        yield np.hstack([harness.stimulus_rows(self._wiring), self.probes.opening(idle, forced_rows)])
        for start in range(0, len(sweep.addresses), CYCLES_AT_ONCE):
            addresses = sweep.addresses[start : start + CYCLES_AT_ONCE]
            enable = sweep.enable[start : start + CYCLES_AT_ONCE]
            steady = Drive.steady(np.zeros((len(enable), self.result.input_width), np.uint8))
            drive = steady._replace(enable=enable)
            nothing = np.zeros((len(enable), forced_rows.shape[1]), np.uint8)
            own = [rows[start : start + CYCLES_AT_ONCE] for rows in self._sum_addresses.values()]
            opening = self.probes.opening(to_bit_rows(addresses, self.probes.address_width), nothing, own)
            yield np.hstack([harness.stimulus_rows(drive), opening])

    def sweep_mismatches(self, response: Response) -> Iterator[str]:
        result = self.result
        wiring = self._wiring
        checked = len(wiring.inputs)
        for number, index in enumerate(self.interfaces):
            data = harness.field(response.probed[checked:], *self.probes.data_field(number))
            stages = self.stages[result.network.neurons[index].layer]
            if index in self.sums:
                yield from self.sums[index].mismatches(
                    self._sum_addresses[index], self._sweep.enable, stages, data
                )
            else:
                yield from check_table(result.modules[index], self._sweep, stages, data)

        words = {index: from_bit_rows(rows) for index, rows in self._forced.items()}
        expected = simulate(result.wired, wiring, self.stages, words)
        for number, index in enumerate(self.interfaces):
            lut = result.modules[index]
            read = sorted(lut.bits_read)
            got = harness.field(response.probed[:checked], *self.probes.address_field(number))
            wrong = (got != expected.address_bits[index])[:, read]
            if wrong.any():
                cycle, column = np.argwhere(wrong)[0].tolist()
                bit = read[column]
                yield self._fault(wiring, cycle, f"bit {bit} of the address of table {lut.name} is wrong")
        wrong_bits = (
            harness.field(response.outputs[:checked], 0, len(result.wired.outputs)) != expected.outputs
        )
        if wrong_bits.any():
            cycle, bit = np.argwhere(wrong_bits)[0].tolist()
            yield self._fault(wiring, cycle, f"bit {bit} of the output is wrong")

    def _fault(self, drive: Drive, cycle: int, what: str) -> str:
        when = ""
        if cycle and drive.reset[cycle - 1]:
            when = " after a reset" if drive.enable[cycle - 1] else " after a reset during a stall"
        elif cycle and not drive.enable[cycle - 1]:
            when = " after a stall"
        return f"the top of {self.result.name}, cycle {cycle}: {what}{when}"

    def pipeline_stimulus(self) -> list[BitRows]:
        return [harness.stimulus_rows(self._drive)]

    def pipeline_mismatches(self, response: Response) -> Iterator[str]:
        result = self.result
        origin = result.origin
        inputs = self._inputs
        drive = self._drive
        # Only then is every address on the way a care, so that the original is the oracle.
        exact = (
            origin.exact_on_samples and len(result.kept_samples) > 0
            if origin.samples
            else not origin.incomplete
        )
        got = harness.field(response.outputs, 0, len(result.wired.outputs))
        oracle, stages = result.model, self.stages
        if exact:
            oracle, stages = result.source, result.network.without_sublayers(self.stages)
        expected = simulate(oracle, drive, stages).outputs
        wrong: Mask = np.asarray((got != expected).any(axis=1))
        if any(self.stages):
            wrong[: self.latency] = False  # the added registers have no reset
        if wrong.any():
            cycle = int(wrong.argmax())
            yield (
                f"network {result.name}, cycle {cycle}: the RTL gives {to_integer(got[cycle]):#x}, but the "
                f"{'original' if exact else 'saved'} network gives {to_integer(expected[cycle]):#x} "
                f"({int(wrong.sum()):,} of {self.cycles:,} cycles differ)"
            )
        if origin.agreement:
            kept = len(result.kept_samples)
            yield from self._check_agreement(inputs[:kept], got[self.latency :][:kept])
        if self._test_vectors is not None:
            count = len(self._test_vectors)
            outputs = got[self.latency :][len(inputs) - count : len(inputs)]
            for number in np.flatnonzero((outputs != self._test_vectors).any(axis=1))[:1]:
                yield f"network {result.name}: the RTL gives another output for test vector {number + 1}"

    def _check_agreement(self, inputs: BitRows, outputs: BitRows) -> Iterator[str]:
        result = self.result
        rule = self.rule
        assert rule is not None
        wanted = rule.classes(result.source.run(inputs))
        self.agreement = float((rule.classes(outputs) == wanted).mean())
        promised = (result.origin.options.agreement or 0) / 100
        left_out = max(1 - len(inputs) / result.origin.samples, 0)
        allowance = SUBSET_DEVIATIONS * sqrt(promised * (1 - promised) * left_out / len(inputs))
        if self.agreement < promised - allowance:
            yield (
                f"network {result.name}: the RTL gives the original's class on {self.agreement:.2%} of the "
                f"{len(inputs):,} kept samples, but {promised:.2%} was promised"
            )
