"""Runs the passes, and then the simpler hardware that a user might have had instead. The better one stays."""

from dataclasses import replace

from rlut.errors import note
from rlut.formats.kanele_latency import ASSUMED_LATENCY
from rlut.formats.samples import NeuronLogs
from rlut.mapping.layout import lay_out, map_tables
from rlut.mapping.portable import loses_to
from rlut.model.blocks import has_blocks
from rlut.model.network import Network
from rlut.model.options import Hardware
from rlut.model.result import NetworkResult, Origin, Result, as_network, with_tables
from rlut.model.samples import Samples
from rlut.model.table import Table
from rlut.pipeline.job import Job
from rlut.pipeline.passes import BUILDING, merge, run
from rlut.search.approximate.exact_trial import exact_may_win
from rlut.search.solver import Solver
from rlut.timing_closure.closure import standing

# Large plain tables take seconds to map. So they are weighed against the result only if it has more than this
# share of the LUTs that tables of noise would take, or if those are few.
SURE_GAIN = 0.5
FEW_LUTS = 400


def compress(
    source: Table | Network, samples: Samples | NeuronLogs | None, origin: Origin, solver: Solver
) -> Result:
    """`origin` has the options, and what was proven of the source."""
    network = Network.of_table(source) if isinstance(source, Table) else source.live()
    assumptions = source.assumptions
    if origin.options.latency is not None:
        network = replace(network, free_registers=origin.options.latency)
        assumptions = tuple(clause for clause in assumptions if not clause.startswith(ASSUMED_LATENCY))
    incomplete = isinstance(source, Network) and not network.is_complete
    origin = replace(origin, source=source.source, assumptions=assumptions, incomplete=incomplete)
    start = Job(network, network, samples, origin, solver)
    job = run(start)
    if job.origin.agreement:
        return _or_exact(job, start)
    result = _or_plain(job, _or_unmerged(job))
    if isinstance(source, Network):
        return result
    lut = (_or_one_memory(start, result, source) if samples is None else result).modules[0]
    if not (origin.options.monotonic and origin.options.minimises_luts):
        return lut
    # Keeping the order may cost more than the tolerance saves, and the exact table keeps it too.
    exact = compress(source, samples, replace(origin, options=origin.options.without_tolerance()), solver)
    rival = replace(as_network(exact).modules[0], origin=lut.origin)
    return min(lut, rival, key=lambda each: standing(each.as_network, solver))


def _or_exact(job: Job, start: Job) -> NetworkResult:
    """Tables that are fitted one by one may be no smaller than exact ones, above all if those merge."""
    result = job.result
    if result.is_merged:
        return result
    exact = merge(start.afresh(replace(start.origin, options=start.options.exact())))
    ours = standing(result, job.solver)
    if exact.kept_neurons is None and not ours.lateness and not exact_may_win(result, job.solver):
        return result
    exact = run(exact, BUILDING)
    rival = _or_plain(exact, _or_unmerged(exact))
    if standing(rival, job.solver) > ours:
        return result
    note(f"an agreement of {job.options.agreement:g}% saves no LUTs, so the result is exact on the samples")
    return rival


def _or_unmerged(job: Job) -> NetworkResult:
    """Merging may lengthen a path, and any period that the plain tables meet must be met."""
    result = job.result
    lateness = standing(result, job.solver).lateness if result.is_merged else 0
    if not lateness or standing(result.plain, job.solver).lateness >= lateness:
        return result
    apart = run(job.afresh(job.origin), BUILDING).result
    # A run with another latency tries the merged network first, so the advice is that network's.
    needed = result.origin.latency_needed if standing(apart, job.solver).lateness else None
    return replace(apart, origin=replace(apart.origin, latency_needed=needed))


def _or_plain(job: Job, result: NetworkResult) -> NetworkResult:
    """No result is both larger and slower than the plain tables."""
    workers = job.solver.workers

    def luts(network: NetworkResult) -> int:
        return sum(netlist.luts for netlist in map_tables(network, job.device, workers))

    def period(network: NetworkResult) -> int:
        return lay_out(network, Hardware(stages=job.options.stages), workers).whole.period

    most_luts = sum(job.device.table_luts(table.depth, table.width) for table in result.source_tables)
    if has_blocks(result.modules[0].form) or result.source.has_large_table:
        return result
    if not job.options.minimises_luts or (most_luts > FEW_LUTS and luts(result) < SURE_GAIN * most_luts):
        return result
    plain = result.plain
    return plain if luts(plain) < luts(result) and period(plain) <= period(result) else result


def _or_one_memory(start: Job, result: NetworkResult, table: Table) -> NetworkResult:
    """Past a memory's depth, synthesis repeats its words for nothing. Every style must give the same.

    So a table that may be written as one memory is compressed again, with those words as its cares.
    """
    has_only_padding_free = table.depth < len(table.care) and table.care[: table.depth].all()
    if not has_only_padding_free or start.options.tolerant or not start.options.minimises_luts:
        return result
    if has_blocks(result.modules[0].form):
        return result
    repeated = table.with_words_repeated()
    if not loses_to(result.modules[0], repeated.values, start.device):
        return result
    job = run(replace(start, network=with_tables(start.network, {0: repeated})), BUILDING)
    again = _or_plain(job, job.result)
    if standing(again, job.solver).lateness > standing(result, job.solver).lateness:
        return result
    return replace(result, modules=(replace(again.modules[0], table=table),))
