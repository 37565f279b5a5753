"""The pass that settles what each table must provide, and has its forms searched."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rlut.care import trim
from rlut.care.masks import care_sets, with_outputs_guarded
from rlut.care.profile import TRUSTED_UNSEEN_RATE, Profile, profile, profile_logs
from rlut.care.task import Task
from rlut.errors import RlutError, note
from rlut.formats.samples import NeuronLogs
from rlut.model.arrays import Mask
from rlut.model.network import Network
from rlut.model.neuron import Need
from rlut.model.result import NetworkResult, Origin, Solution, TableResult, with_tables
from rlut.model.samples import Samples
from rlut.pipeline.job import Job
from rlut.search.solver import Draft
from rlut.wording import counted

# A rarity gets a warning if its cares serve less than this share of the samples' lookups. A network then
# loses most of its accuracy.
LEAST_SERVED_SHARE = 0.5


class _Solved(NamedTuple):
    lut: TableResult
    task: Task
    solutions: list[Solution]


def searched(job: Job) -> Job:
    network = job.network
    seen = _profile(job)
    job = replace(job, origin=_with_samples(job.origin, seen))
    duplicates = trim.duplicates(network) if job.options.method == "auto" and not network.is_one_table else {}
    wired = network.rewired(duplicates)
    if _goes_layer_by_layer(job) and callable(job.samples):
        solved = _layer_by_layer(job, wired, job.samples, seen)
    else:
        solved = _all_at_once(job, wired, seen if job.origin.samples else None)
    modules, tasks, solutions = zip(*solved, strict=True)
    kept = seen.kept if seen else job.kept_samples
    if kept is None:
        kept = np.zeros((0, network.input_width), np.uint8)
    result = NetworkResult(network, network, modules, duplicates, job.origin, kept)
    return replace(job, draft=Draft(result, tasks, solutions))


def _goes_layer_by_layer(job: Job) -> bool:
    return job.options.uses_dont_cares and job.options.rarity > 1 and job.network.layers > 1


def _profile(job: Job) -> Profile | None:
    network = job.network
    samples = job.samples
    if not isinstance(samples, NeuronLogs):
        return None if samples is None else profile(network, samples)
    if network.sums or _goes_layer_by_layer(job):
        which = "sums of tables need" if network.sums else "a rarity above 1 needs"
        raise RlutError(f"{which} the network's input samples, not logs", samples.folder)
    return profile_logs(network, [samples.of(neuron.table) for neuron in network.neurons])


def _with_samples(origin: Origin, seen: Profile | None) -> Origin:
    options = origin.options
    if seen is None or not options.uses_dont_cares or options.rarity == 0:
        return origin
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
    return replace(origin, samples=seen.samples, unseen_rate=seen.unseen_rate)


def _all_at_once(job: Job, wired: Network, seen: Profile | None) -> list[_Solved]:
    promised = care_sets(wired, seen, job.options)
    kept_exact = promised
    # More cares could give a monotonic table other extremes and turns than those that it promises to keep.
    if job.options.method == "auto" and seen and job.options.rarity == 1 and not job.options.monotonic:
        kept_exact = with_outputs_guarded(wired, promised)
    return _solved(job, _tasks(job, wired, kept_exact, _needs(job, wired, kept_exact)), promised)


def _layer_by_layer(job: Job, wired: Network, samples: Samples, seen: Profile | None) -> list[_Solved]:
    """Rare addresses change, so each layer sees other addresses than it did in the original."""
    needs = _needs(job, wired, [neuron.table.care for neuron in wired.neurons])
    done: list[_Solved] = []
    for members in wired.by_layer:
        if done:
            seen = profile(with_tables(wired, dict(enumerate(each.lut.built for each in done))), samples)
        cares = care_sets(wired, seen, job.options)
        layer = slice(len(done), len(done) + len(members))
        done += _solved(job, _tasks(job, wired, cares, needs)[layer], cares[layer])
    return done


def _needs(job: Job, network: Network, cares: Sequence[Mask]) -> list[Need]:
    if job.options.method == "auto" and not network.has_large_table:
        return trim.needs(network, cares)
    return [Need.whole(neuron.table) for neuron in network.neurons]


def _tasks(job: Job, wired: Network, cares: Sequence[Mask], needs: Sequence[Need]) -> list[Task]:
    rows = zip(wired.neurons, cares, needs, strict=True)
    # A lone table is first searched as if it had no period. Timing closure spends more only if it must.
    options = replace(job.options, period=None) if wired.is_one_table else job.options
    return [Task(neuron.table.with_care(care), need, options) for neuron, care, need in rows]


def _solved(job: Job, tasks: Sequence[Task], promised: Sequence[Mask]) -> list[_Solved]:
    rows = zip(tasks, promised, job.solver.compress("Compressing", tasks), strict=True)
    return [
        _Solved(
            TableResult(task.table.with_care(care), found[0], task.need.data_mask, job.origin), task, found
        )
        for task, care, found in rows
    ]
