"""The pass that trades a stated share of the classes for LUTs."""

from dataclasses import replace

from rlut import progress
from rlut.errors import RlutError
from rlut.model.result import Origin
from rlut.pipeline.job import Job
from rlut.search.approximate.budget import approximate
from rlut.search.approximate.votes import with_fewer_votes
from rlut.search.sums.grouping import grouped


def approximated(job: Job) -> Job:
    """If no approximation keeps the promise, the job goes on as an exact one, after a warning."""
    if not callable(job.samples):
        raise RlutError("agreement needs the network's input samples, not logs")
    if _has_votes(job):
        with progress.step("Weighing the votes"):
            votes = with_fewer_votes(job.source, job.samples, job.options)
        if votes:
            # The rest must be built exactly, without don't cares, or the measured agreement would not hold.
            fewer = replace(job, network=votes.network, samples=None, kept_neurons=())
            return replace(fewer, origin=_measured(job, votes.origin), kept_samples=votes.kept_samples)
    elif draft := approximate(grouped(job.source, job.device), job.samples, job.options, job.solver):
        return replace(
            job, network=draft.result.network, draft=draft, origin=_measured(job, draft.result.origin)
        )
    return replace(job, origin=replace(job.origin, options=job.options.exact()))


def _has_votes(job: Job) -> bool:
    """Whether the class is the largest of some counts."""
    classes = len(job.source.output_widths)
    is_by_largest = classes > 1 and job.options.groups in (None, classes) and not job.options.signed_codes
    return is_by_largest and job.source.ends_in_counts


def _measured(job: Job, found: Origin) -> Origin:
    return replace(
        job.origin, samples=found.samples, unseen_rate=found.unseen_rate, agreement=found.agreement
    )
