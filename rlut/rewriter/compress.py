"""Searches a design's candidates, picks those to replace, proves them, and writes their files."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from numpy.typing import ArrayLike

from rlut import progress
from rlut.errors import RlutError, no_effect, note
from rlut.formats.verilog.read import NOT_PROVEN
from rlut.model.interface import module_names
from rlut.model.network import Network
from rlut.model.options import Hardware, Options
from rlut.model.result import Origin, Result
from rlut.model.selection import Selection
from rlut.model.table import Table
from rlut.pipeline.alternatives import compress
from rlut.pipeline.applicable import applicable
from rlut.pipeline.sampling import Sampling
from rlut.results.public import published
from rlut.rewriter.agreement import check_agreement, with_scope_named
from rlut.rewriter.carry import Carrier
from rlut.rewriter.decisions import Decision, Saving
from rlut.rewriter.design import Design, Replaceable
from rlut.rewriter.measure import Scales
from rlut.rewriter.one_table import only_table
from rlut.rewriter.proof import unproven_roms
from rlut.rewriter.result import CompressedDesign
from rlut.rewriter.samples import samples_by_candidate
from rlut.rewriter.worth import Baseline, Comparison, estimate, measured
from rlut.search.solver import Solver
from rlut.wording import counted, listed

UNMEASURED = "its gain cannot be measured"
NO_NETWORK = (
    "Verilog made of gates or adders is not read as a network. A network is case tables with only wires and "
    "registers between them, a KANELÉ model's folder, torchlogix's JSON, or the arrays of rlut.Network"
)
MOST_AT_ONCE = 32  # candidates that wait for the workers; more would only take memory


class _Tried(NamedTuple):
    results: Sequence[Result]  # none if it needed no search
    weight: Comparison


@dataclass(frozen=True)
class DesignSource:
    """A design as the pipeline takes it: see `pipeline.request.VerilogProject`."""

    design: Design

    @property
    def name(self) -> str:
        return self.design.name

    @property
    def parts(self) -> list[Table | Network]:
        return self.design.parts

    def caring(self, care: ArrayLike) -> Self:
        candidates = self.design.candidates
        if [len(candidate.tables) for candidate in candidates] != [1]:
            raise RlutError(
                "a care mask applies to a single table, and this is a network or has several tables"
            )
        candidates[0].care = candidates[0].tables[0].caring(care).care
        return self

    def only_table(self, array: str | None) -> Table:
        return only_table(self.design, array)

    def compress(
        self, sampling: Sampling, options: Options, solver: Solver, selection: Selection
    ) -> CompressedDesign:
        if options.stages or options.latency is not None:
            no_effect("stages" if options.stages else "latency", "a design keeps its timing")
        if options.agreement is not None and not any(isinstance(part, Network) for part in self.parts):
            no_effect("agreement", NO_NETWORK)
            options = replace(options, agreement=None, signed_codes=False)
        options = applicable(replace(options, stages=0, latency=None), self.parts, sampling.data is not None)
        return _Compression(self.design, sampling, options, solver, selection).result()


class _Compression:
    def __init__(
        self, design: Design, sampling: Sampling, options: Options, solver: Solver, selection: Selection
    ) -> None:
        self.design = design
        self.options = options
        self.solver = solver
        self.selection = selection
        self.hardware = Hardware(selection.style)
        self.device = self.hardware.device(options)
        self.baseline = {candidate: Baseline.of(candidate, self.device) for candidate in design.candidates}
        self.samples = samples_by_candidate(design, sampling)
        self.wishes = {candidate: selection.wish(_names(candidate)) for candidate in design.candidates}
        if options.agreement is not None:
            check_agreement(
                design, [each for each in self.samples if self.wishes[each] is not False], options
            )
        self.tolerant = self._tolerant_candidates()
        names = [name for candidate in design.candidates for name in _names(candidate)]
        names += [name for left in design.unreadable for name in (left.module, left.rom, left.name)]
        selection.warn_of_idle_patterns(names)

    def _tolerant_candidates(self) -> list[Replaceable]:
        """A table may be a state machine's, so the user must name it, or a module that has no other."""
        roms = {(found.module, found.rom.place) for found in self.design.candidates if found.rom}
        roms_in = Counter(module for module, _ in roms)
        tolerant = []
        for candidate in self.design.candidates:
            names = _names(candidate)[0 if roms_in[candidate.module] == 1 else 1 :]
            is_named = self.design.is_one_rom or self.selection.names_for_replacement(names)
            if is_named and candidate.rom and candidate.rom.holds_numbers and len(candidate.tables) == 1:
                tolerant.append(candidate)
        if self.options.tolerance and not tolerant:
            no_effect("tolerance", "in a design it is for the ROMs of single numbers that --replace names")
            self.options = self.options.without_tolerance()
        return tolerant

    def result(self) -> CompressedDesign:
        design = self.design
        tried = dict(self._each(self._try))
        results = {candidate: own.results for candidate, own in tried.items()}
        scales = Scales(design, results, self.hardware, self.device, self.solver.workers)
        tried |= self._measured(tried, scales)
        reasons = {
            candidate: self._objection(candidate, tried[candidate].weight) for candidate in design.candidates
        }
        # If Yosys could not synthesise a ROM, the proof may have the better reason.
        roms = [
            each
            for each, reason in reasons.items()
            if each.rom and reason.partition(":")[0] in ("", UNMEASURED)
        ]
        reasons |= unproven_roms(design, roms)
        chosen = {candidate: tried[candidate].results for candidate, reason in reasons.items() if not reason}
        self._warn(reasons, tried)

        decisions = [
            _decision(candidate, tried[candidate].weight, reason) for candidate, reason in reasons.items()
        ]
        carrier = Carrier(design.sources, design.data_files)
        parts = tuple(published(result) for results in chosen.values() for result in results)
        samples = max((part.origin.samples for part in parts), default=0)
        proof = _proof(list(chosen))
        return CompressedDesign(
            name=design.name,
            parts=parts,
            origin=Origin(
                self.options, samples, source=design.source, proof=proof, files=carrier.file_list()
            ),
            files=self._files(carrier, chosen),
            tops=tuple(hierarchy.feeds.top for hierarchy in design.hierarchies),
            planned_style=self.selection.style,
            replaced=tuple(candidate.module for candidate, results in chosen.items() for _ in results),
            decisions=(*decisions, *design.unreadable),
            saving=_saving(dict(zip(reasons, decisions, strict=True)), scales),
            left_behind=carrier.left_behind(),
        )

    def _each(self, work: Callable[[Replaceable], _Tried]) -> Iterator[tuple[Replaceable, _Tried]]:
        """A ROM keeps only one worker busy, so with workers, each ROM has a thread that waits for one."""
        candidates = self.design.candidates
        roms = [candidate for candidate in candidates if candidate.rom]
        yield from ((candidate, work(candidate)) for candidate in candidates if not candidate.rom)
        threads = ThreadPoolExecutor(MOST_AT_ONCE)
        try:
            with progress.step("Compressing ROMs", len(roms)) as advance, progress.showing(False):
                if self.solver.workers.executor is None:
                    finished = ((rom, work(rom)) for rom in roms)
                else:
                    futures = {threads.submit(work, rom): rom for rom in roms}
                    finished = ((futures[future], future.result()) for future in as_completed(futures))
                for pair in finished:
                    advance()
                    yield pair
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def _try(self, candidate: Replaceable) -> _Tried:
        wish = self.wishes[candidate]
        baseline = self.baseline[candidate]
        if wish is False:
            return _Tried((), Comparison(None, baseline.blocks, None, "kept, as asked"))
        if baseline.is_too_small and not wish and not self.design.is_one_rom:
            return _Tried((), Comparison(None, 0, None, "too small to gain"))
        samples = self.samples.get(candidate)
        options = self.options
        if candidate.rom or samples is None:
            options = replace(options, agreement=None)
        if candidate not in self.tolerant:
            options = options.without_tolerance()
        parts = (replace(part, source=self.design.source) for part in candidate.parts)
        results = [compress(part, samples, Origin(options), self.solver) for part in parts]
        results = [with_scope_named(result, candidate) for result in results]
        return _Tried(results, estimate(baseline, results, self.hardware, self.solver.workers))

    def _measured(self, tried: dict[Replaceable, _Tried], scales: Scales) -> dict[Replaceable, _Tried]:
        """The candidates for which Yosys has the last word, with what it says."""
        candidates = [each for each in self.design.candidates if self._needs_measuring(each, tried[each])]
        changes = scales.weigh([[candidate] for candidate in candidates])
        weighed = {}
        for candidate, change in zip(candidates, changes, strict=True):
            results, weight = tried[candidate]
            if isinstance(change, RlutError):
                objection = f"{UNMEASURED}: {self.design.reason(change)}"
                weighed[candidate] = _Tried(results, weight._replace(objection=weight.objection or objection))
                continue
            if weight.blocks_before and change.before.blocks <= change.after.blocks:
                in_logic = self.baseline[candidate]._replace(blocks=0)
                weight = estimate(in_logic, results, self.hardware, self.solver.workers)
            weighed[candidate] = _Tried(results, measured(change, weight, self.device))
        return weighed

    def _needs_measuring(self, candidate: Replaceable, tried: _Tried) -> bool:
        """Yosys takes seconds, so it is not asked about a ROM that would stay whatever it said."""
        baseline = self.baseline[candidate]
        if not tried.results or not baseline.can_be_measured:
            return False
        may_pay = not tried.weight.objection or (baseline.blocks > 0 and not baseline.is_marked)
        return may_pay or self._is_wanted(candidate)

    def _is_wanted(self, candidate: Replaceable) -> bool:
        wish = self.wishes[candidate]
        return self.design.is_one_rom if wish is None else wish

    def _objection(self, candidate: Replaceable, weight: Comparison) -> str:
        return "" if self._is_wanted(candidate) else weight.objection

    def _warn(self, reasons: dict[Replaceable, str], tried: dict[Replaceable, _Tried]) -> None:
        design = self.design
        for left in design.unreadable:
            note(f"{left.name} stays as it is: {left.reason}")
        for candidate, reason in reasons.items():
            weight = tried[candidate].weight
            name = _decision(candidate, weight, reason).name
            if reason and reason != self._objection(candidate, weight):
                note(f"{name} stays as it is: {reason}")
            elif not reason and weight.blocks_before > 0 and self.wishes[candidate] is None:
                note(
                    f"{name} is now in LUTs, since it is the whole source; "
                    f"before, it was in block RAM ({weight.objection})"
                )

    def _files(self, carrier: Carrier, chosen: dict[Replaceable, Sequence[Result]]) -> Mapping[str, bytes]:
        roms: dict[str, list[Replaceable]] = {}
        generated: dict[str, list[str]] = {}
        for candidate, results in chosen.items():
            if candidate.rom:
                roms.setdefault(candidate.module, []).append(candidate)
            names = generated.setdefault(candidate.module, [])
            names += [f"{name}.v" for result in results for name in module_names(result)]
        edits = {module: self.design.edits(own) for module, own in roms.items()}
        return carrier.files(
            edits, [candidate.module for candidate in chosen if candidate.network], generated
        )


def _names(candidate: Replaceable) -> list[str]:
    """The names of a ROM that a pattern may match, starting with its module's."""
    if candidate.rom is None:
        return [candidate.module, *candidate.inner_modules]
    return [candidate.module, candidate.rom.name, f"{candidate.module}.{candidate.rom.name}"]


def _decision(candidate: Replaceable, weight: Comparison, reason: str) -> Decision:
    if candidate.rom:
        size = f"{candidate.rom.words.depth:,} x {candidate.rom.words.width}"
    else:
        size = counted(len(candidate.network.neurons) if candidate.network else 0, "table")
    parts = () if reason else tuple(part.name for part in candidate.parts)
    return Decision(candidate.module, candidate.rom_name, size, parts, reason, *weight[:3], weight.measured)


def _saving(decisions: dict[Replaceable, Decision], scales: Scales) -> Saving:
    """ROMs in one module may share logic, so they are also weighed together."""
    together = [
        candidate for candidate, decision in decisions.items() if decision.parts and decision.measured
    ]
    (change,) = scales.weigh([together])
    if isinstance(change, RlutError):
        return Saving.of(list(decisions.values()))._replace(measured=False)
    rest = Saving.of([decision for decision in decisions.values() if not decision.measured])
    return Saving(
        change.before.luts - change.after.luts + rest.luts,
        change.before.blocks - change.after.blocks + rest.blocks,
        rest.measured,
    )


def _proof(chosen: Sequence[Replaceable]) -> str:
    skipped = [candidate.module for candidate in chosen if candidate.network_proof == NOT_PROVEN]
    proven = list(dict.fromkeys(candidate.module for candidate in chosen if candidate.module not in skipped))
    sentences = []
    if proven:
        sentences.append(
            f"Proven for all time: with plain tables, {listed(proven)} would equal "
            "the source as Yosys reads it."
        )
    if skipped:
        sentences.append(
            f"No proof was needed for {listed(skipped)}: a pure network, in the forms that exporters write."
        )
    return " ".join(sentences)
