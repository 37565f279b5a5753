"""The whole job: care sets, what each table must provide, the search, and the clock period."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rlut import progress
from rlut.care import trim
from rlut.care.masks import care_sets, with_outputs_guarded
from rlut.care.profile import TRUSTED_UNSEEN_RATE, Profile, profile, profile_logs
from rlut.care.task import Task
from rlut.errors import RlutError, note
from rlut.families import DEVICES
from rlut.formats.kanele_latency import ASSUMED_LATENCY
from rlut.formats.samples import NeuronLogs
from rlut.mapping.layout import lay_out, map_tables, plain_twin
from rlut.mapping.portable import loses_to
from rlut.merging.network import Merged, merged
from rlut.model.arrays import Mask
from rlut.model.file_list import FileList
from rlut.model.network import Network
from rlut.model.neuron import Need
from rlut.model.options import Hardware, Options
from rlut.model.result import (
    NetworkResult,
    Origin,
    Result,
    Solution,
    TableResult,
    as_built,
    standing_for,
    with_tables,
)
from rlut.model.samples import Samples
from rlut.model.table import Table
from rlut.search.approximate.exact_trial import exact_may_win
from rlut.search.solver import Draft, Solver
from rlut.search.sums.grouping import grouped
from rlut.timing_closure.closure import close_timing, standing
from rlut.timing_closure.latency import latency_needed
from rlut.wording import counted

# A rarity gets a warning if its cares serve less than this share of the samples' lookups. A network then
# loses most of its accuracy.
LEAST_SERVED_SHARE = 0.5
# Large plain tables take seconds to map. So they are weighed against the result only if it has more than this
# share of the LUTs that tables of noise would take, or if those are few.
SURE_GAIN = 0.5
FEW_LUTS = 400
BY_LUTS = ("auto", "luts")  # the method and the objective


class _Solved(NamedTuple):
    lut: TableResult
    task: Task
    solutions: list[Solution]


@dataclass(frozen=True)
class Flow:
    options: Options
    solver: Solver = field(default_factory=Solver)
    proof: str = ""
    files: FileList = field(default_factory=FileList)

    def compress(self, source: Table | Network, samples: Samples | NeuronLogs | None) -> Result:
        if isinstance(source, Table):
            network = replace(Network.of_table(source), source=source.source, assumptions=source.assumptions)
        else:
            network = source.live()
        if self.options.latency is not None:
            others = tuple(clause for clause in network.assumptions if not clause.startswith(ASSUMED_LATENCY))
            network = replace(network, free_registers=self.options.latency, assumptions=others)
        if isinstance(samples, NeuronLogs):
            self._check_logs(network, samples)
        incomplete = isinstance(source, Network) and not network.is_complete
        if self.options.agreement is None:
            result = self._exactly(network, samples, incomplete)
            if isinstance(source, Table) and samples is None:
                result = self._no_larger_than_its_memory(result, source)
        elif callable(samples):
            approximated = self._voting if _has_votes(network, self.options) else self._agreeing
            result = approximated(network, samples, incomplete)
            result = replace(result, origin=self._with_reading(result.origin, network))
        else:
            raise RlutError("agreement needs the network's input samples, not logs")
        return result.tables[0] if isinstance(source, Table) else result

    def _exactly(
        self, source: Network, samples: Samples | NeuronLogs | None, incomplete: bool
    ) -> NetworkResult:
        # Logs are those of the source's own neurons.
        merger = None if isinstance(samples, NeuronLogs) else self._merged(source)

        def built(network: Network) -> NetworkResult:
            return self._closed(self._exact(self._grouped(network), samples, incomplete))

        if merger is None:
            return self._no_worse_than_plain(built(source))
        result = standing_for(source, built(merger.network), merger.kept)
        # Merging may lengthen a path, and any period that the plain tables meet must be met.
        lateness, _ = standing(as_built(result), self.solver)
        if lateness and standing(plain_twin(result), self.solver)[0] < lateness:
            apart = built(source)
            is_late = standing(apart, self.solver)[0] > 0
            needed = result.origin.latency_needed if is_late else None
            return replace(apart, origin=replace(apart.origin, latency_needed=needed))
        return self._no_worse_than_plain(result)

    def _closed(self, draft: Draft) -> NetworkResult:
        result = close_timing(draft, self.solver)
        if needed := latency_needed(draft, result, self.solver):
            return replace(result, origin=replace(result.origin, latency_needed=needed))
        return result

    def _no_worse_than_plain(self, result: NetworkResult) -> NetworkResult:
        options = self.options
        if (options.method, options.objective) != BY_LUTS:
            return result
        device = DEVICES[options.target]
        tables = [neuron.table for neuron in result.original.neurons]
        most_luts = sum(device.table_luts(table.depth, table.width) for table in tables)
        hardware = Hardware(stages=options.stages)
        built = as_built(result)
        luts = sum(netlist.luts for netlist in map_tables(built, device, self.solver.workers))
        if most_luts > FEW_LUTS and luts < SURE_GAIN * most_luts:
            return result
        plain = plain_twin(result)
        if luts <= sum(netlist.luts for netlist in map_tables(plain, device, self.solver.workers)):
            return result
        ours, theirs = (lay_out(each, hardware, self.solver.workers).whole for each in (result, plain))
        return plain if theirs.period <= ours.period else result

    def _merged(self, source: Network) -> Merged | None:
        if len(source.neurons) == 1 or (self.options.method, self.options.objective) != BY_LUTS:
            return None
        with progress.step("Merging"):
            return merged(source, DEVICES[self.options.target])

    def _grouped(self, network: Network) -> Network:
        return grouped(network, DEVICES[self.options.target]) if self.options.method == "auto" else network

    def _voting(self, source: Network, samples: Samples, incomplete: bool) -> NetworkResult:
        """All that is left of the network is then built exactly, so that the measured agreement holds."""
        from rlut.search.approximate.votes import with_fewer_votes  # loads Numba

        exact = replace(self, options=self.options.exact())
        with progress.step("Weighing the votes"):
            found = with_fewer_votes(source, samples, self.options)
        if found is None:
            return exact._exactly(source, samples, incomplete)
        merger = self._merged(found.network)
        draft = exact._exact(self._grouped(merger.network if merger else found.network), None, incomplete)
        origin = self._with_reading(found.origin, source)
        tables = tuple(replace(lut, origin=origin) for lut in draft.result.tables)
        start = replace(draft.result, tables=tables, origin=origin, kept_samples=found.kept_samples)
        return standing_for(source, self._closed(draft._replace(result=start)), ())

    def _no_larger_than_its_memory(self, result: NetworkResult, table: Table) -> NetworkResult:
        """Past a memory's depth, synthesis repeats its words for nothing. Every style must give the same.

        So a table that may be written as one memory is compressed again, with those words as its cares.
        """
        options = self.options
        has_only_padding_free = table.depth < len(table.care) and table.care[: table.depth].all()
        if not has_only_padding_free or options.tolerant or (options.method, options.objective) != BY_LUTS:
            return result
        repeated = table.with_words_repeated()
        if not loses_to(result.tables[0], repeated.values, DEVICES[options.target]):
            return result
        original = result.original
        again = close_timing(self._exact(with_tables(original, {0: repeated}), None, False), self.solver)
        if standing(again, self.solver)[0] > standing(result, self.solver)[0]:
            return result
        return replace(again, original=original, tables=(replace(again.tables[0], table=table),))

    def _goes_layer_by_layer(self, network: Network) -> bool:
        return self.options.uses_dont_cares and self.options.rarity > 1 and network.layers > 1

    def _check_logs(self, network: Network, logs: NeuronLogs) -> None:
        if network.has_sums:
            raise RlutError("sums of tables need the network's input samples, not logs", logs.folder)
        if self._goes_layer_by_layer(network) and self.options.agreement is None:
            raise RlutError("a rarity above 1 needs the network's input samples, not logs", logs.folder)

    def _with_reading(self, origin: Origin, network: Network) -> Origin:
        return replace(origin, proof=self.proof, files=self.files, assumptions=network.assumptions)

    def _agreeing(self, source: Network, samples: Samples, incomplete: bool) -> NetworkResult:
        from rlut.search.approximate.budget import approximate  # loads Numba

        def exact() -> NetworkResult:
            return replace(self, options=self.options.exact())._exactly(source, samples, incomplete)

        draft = approximate(self._grouped(source), samples, self.options, self.solver)
        if draft is None:
            return exact()
        result = self._closed(draft)
        if exact_may_win(result, self.solver) or self._merged(source):
            rival = exact()
            if standing(as_built(rival), self.solver) <= standing(result, self.solver):
                promise = f"an agreement of {self.options.agreement:g}%"
                note(f"{promise} saves no LUTs, so the result is exact on the samples")
                return rival
        return result

    def _exact(self, original: Network, samples: Samples | NeuronLogs | None, incomplete: bool) -> Draft:
        options = self.options
        seen = None if samples is None else _profile(original, samples)
        origin = self._with_reading(replace(self._origin(original, seen), incomplete=incomplete), original)
        moves = trim.duplicates(original) if options.method == "auto" else {}
        wired = original.rewired(moves)
        if self._goes_layer_by_layer(wired) and callable(samples):
            tables = self._layer_by_layer(wired, samples, seen, origin)
        else:
            tables = self._all_at_once(wired, seen if origin.samples else None, origin)
        luts, tasks, solutions = zip(*tables, strict=True)
        kept = seen.kept if seen else np.zeros((0, original.input_width), np.uint8)
        return Draft(NetworkResult(original, luts, moves, origin, kept), tasks, solutions)

    def _all_at_once(self, wired: Network, seen: Profile | None, origin: Origin) -> list[_Solved]:
        promised = care_sets(wired, seen, self.options)
        kept_exact = promised
        if self.options.method == "auto" and seen and self.options.rarity == 1:
            kept_exact = with_outputs_guarded(wired, promised)
        tasks = self._tasks(wired, kept_exact, self._needs(wired, kept_exact))
        return self._solved(tasks, promised, origin)

    def _layer_by_layer(
        self, wired: Network, samples: Samples, seen: Profile | None, origin: Origin
    ) -> list[_Solved]:
        """Rare addresses change, so each layer sees other addresses than it did in the original."""
        needs = self._needs(wired, [neuron.table.care for neuron in wired.neurons])
        done: list[_Solved] = []
        for members in wired.by_layer:
            if done:
                seen = profile(with_tables(wired, dict(enumerate(each.lut.built for each in done))), samples)
            cares = care_sets(wired, seen, self.options)
            layer = slice(len(done), len(done) + len(members))
            done += self._solved(self._tasks(wired, cares, needs)[layer], cares[layer], origin)
        return done

    def _tasks(self, wired: Network, cares: Sequence[Mask], needs: Sequence[Need]) -> list[Task]:
        rows = zip(wired.neurons, cares, needs, strict=True)
        return [Task(neuron.table.with_care(care), need, self.options) for neuron, care, need in rows]

    def _solved(self, tasks: Sequence[Task], promised: Sequence[Mask], origin: Origin) -> list[_Solved]:
        rows = zip(tasks, promised, self.solver.compress("Compressing", tasks), strict=True)
        return [
            _Solved(
                TableResult(task.table.with_care(care), found[0], task.need.data_mask, origin), task, found
            )
            for task, care, found in rows
        ]

    def _origin(self, network: Network, seen: Profile | None) -> Origin:
        options = self.options
        if seen is None or not options.uses_dont_cares or options.rarity == 0:
            return Origin(options, source=network.source)
        if seen.unseen_rate > TRUSTED_UNSEEN_RATE:
            verb = "is" if seen.samples == 1 else "are"
            note(
                f"{counted(seen.samples, 'sample')} {verb} too few to trust: a held-out sample lands on an "
                f"address that the rest never saw in {seen.unseen_rate:.0%} of its lookups"
            )
        if (served := seen.served_share(options.rarity)) < LEAST_SERVED_SHARE:
            note(
                f"a rarity of {options.rarity:,} leaves next to no cares: they serve {served:.0%} of the "
                "samples' lookups, and all the others may give wrong values"
            )
        return Origin(options, seen.samples, seen.unseen_rate, network.source)

    def _needs(self, network: Network, cares: Sequence[Mask]) -> list[Need]:
        if self.options.method == "auto":
            return trim.needs(network, cares)
        return [Need.whole(neuron.table) for neuron in network.neurons]


def _has_votes(network: Network, options: Options) -> bool:
    """Whether the class is the largest of some counts."""
    classes = len(network.output_widths)
    return (
        network.ends_in_counts
        and classes > 1
        and options.groups in (None, classes)
        and not options.signed_codes
    )


def _profile(network: Network, samples: Samples | NeuronLogs) -> Profile:
    if isinstance(samples, NeuronLogs):
        return profile_logs(network, [samples.of(neuron.table) for neuron in network.neurons])
    return profile(network, samples)
