"""The passes that compress a network, in their order. A table is a network of one neuron."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from rlut import progress
from rlut.formats.samples import NeuronLogs
from rlut.merging.network import merged
from rlut.pipeline.approximate import approximated
from rlut.pipeline.job import Job
from rlut.pipeline.search import searched
from rlut.search.sums.grouping import grouped
from rlut.timing_closure.closure import closed
from rlut.timing_closure.latency import latency_needed


def approximate(job: Job) -> Job:
    """With an agreement, drop votes or fit cheaper tables. Fitted tables come with their forms."""
    return job if job.options.agreement is None else approximated(job)


def merge(job: Job) -> Job:
    """Map small tables together, across neurons, if that saves LUTs. Logs are of the source's own neurons."""
    if job.draft or isinstance(job.samples, NeuronLogs) or not job.options.minimises_luts:
        return job
    with progress.step("Merging"):
        found = merged(job.network, job.device)
    return replace(job, network=found.network, kept_neurons=found.kept) if found else job


def group(job: Job) -> Job:
    """Join the tables of a sum that are too small to fill a LUT."""
    if job.draft or job.options.method != "auto":
        return job
    return replace(job, network=grouped(job.network, job.device))


def search(job: Job) -> Job:
    """Find each table's cares, and the forms that give them."""
    return job if job.draft else searched(job)


def close_timing(job: Job) -> Job:
    """Choose among those forms, and place the registers, for the clock period."""
    assert job.draft is not None
    result = closed(job.draft, job.solver)
    origin = replace(job.origin, latency_needed=latency_needed(job.draft, result, job.solver))
    return replace(job, origin=origin, draft=job.draft._replace(result=result))


BUILDING = (group, search, close_timing)
PASSES = (approximate, merge, *BUILDING)


def run(job: Job, passes: Sequence[Callable[[Job], Job]] = PASSES) -> Job:
    for step in passes:
        job = step(job)
    return job
