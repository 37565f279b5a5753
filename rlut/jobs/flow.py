"""The whole job: care sets, what each table must provide, the search, and the check."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rlut.care import trim
from rlut.care.masks import care_sets, with_outputs_guarded
from rlut.care.profile import TRUSTED_UNSEEN_RATE, Profile, profile, profile_logs
from rlut.care.task import Task
from rlut.errors import RlutError, note
from rlut.formats.samples import Data, NeuronLogs, open_samples_or_logs
from rlut.model.arrays import Mask
from rlut.model.form import Form
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import CompressedLUT, CompressedNetwork, Origin, Result, with_codes
from rlut.model.samples import Samples
from rlut.model.table import Table
from rlut.store.checkpoints import Checkpoints
from rlut.workers import Workers


@dataclass(frozen=True)
class Flow:
    options: Options
    workers: Workers = field(default_factory=Workers)
    checkpoints: Checkpoints | None = None

    def compress(self, source: Table | Network, samples: Data | None) -> Result:
        network = Network.of_table(source) if isinstance(source, Table) else source.live()
        result = self._network(network, open_samples_or_logs(samples, network.input_width))
        return result.tables[0] if isinstance(source, Table) else result

    def _network(self, original: Network, samples: Samples | NeuronLogs | None) -> CompressedNetwork:
        options, neurons = self.options, original.neurons
        seen = None if samples is None else _profile(original, samples)
        origin = self._origin(seen)
        moves = trim.duplicates(original) if options.method == "auto" else {}
        wired = original.rewired(moves)
        cares = exact = care_sets(wired, seen if origin.samples else None, options)
        if options.method == "auto" and origin.samples and options.rarity == 1:
            exact = with_outputs_guarded(wired, cares)

        # Rare addresses change, so each layer sees other addresses than it did in the original.
        in_turn = bool(origin.samples) and options.rarity > 1 and original.layers > 1
        if in_turn and isinstance(samples, NeuronLogs):
            raise RlutError("a rarity above 1 needs the network's input samples, not logs", samples.folder)
        needs = self._needs(wired, [neuron.table.care for neuron in neurons] if in_turn else exact)
        luts: dict[int, CompressedLUT] = {}
        for group in original.by_layer if in_turn else [range(len(neurons))]:
            if luts and callable(samples):
                cares = exact = care_sets(wired, profile(with_codes(wired, luts), samples), options)
            tasks = [Task(replace(neurons[i].table, care=exact[i]), needs[i], options) for i in group]
            for index, (form, kind) in zip(group, self._solve(tasks), strict=True):
                table = replace(neurons[index].table, care=cares[index])
                luts[index] = CompressedLUT(table, form, kind, needs[index].data_mask, origin)
        kept = seen.kept if seen else np.zeros((0, original.input_width), np.uint8)
        return CompressedNetwork(original, tuple(luts[i] for i in range(len(neurons))), moves, origin, kept)

    def _origin(self, seen: Profile | None) -> Origin:
        if seen is None or not self.options.uses_dont_cares or self.options.rarity == 0:
            return Origin(self.options)
        if seen.unseen_rate > TRUSTED_UNSEEN_RATE:
            note(
                f"{seen.samples:,} samples are too few to trust: a held-out sample lands on an address that "
                f"the rest never saw in {seen.unseen_rate:.0%} of its lookups"
            )
        return Origin(self.options, seen.samples, seen.unseen_rate)

    def _needs(self, network: Network, cares: Sequence[Mask]) -> list[trim.Need]:
        if self.options.method == "auto":
            return trim.needs(network, cares)
        return [trim.Need.whole(neuron.table) for neuron in network.neurons]

    def _solve(self, tasks: Sequence[Task]) -> list[tuple[Form, str]]:
        distinct = {task.key: task for task in tasks}
        answers = self.checkpoints.recall(distinct.values()) if self.checkpoints else {}
        waiting = [task for key, task in distinct.items() if key not in answers]
        for index, answer in self.workers.each("Compressing", _solve_and_check, waiting):
            answers[waiting[index].key] = answer
            if self.checkpoints:
                self.checkpoints.keep(waiting[index], *answer)
        return [answers[task.key] for task in tasks]


def _profile(network: Network, samples: Samples | NeuronLogs) -> Profile:
    if isinstance(samples, NeuronLogs):
        return profile_logs(network, [samples.of(neuron.table) for neuron in network.neurons])
    return profile(network, samples)


def _solve_and_check(task: Task) -> tuple[Form, str]:
    from rlut.search.methods import solve  # loads Numba, which only those who search should wait for

    form, kind = solve(task)
    return task.checked(form), kind
