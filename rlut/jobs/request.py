"""Takes any source with the user's samples and options, and hands it to the flow that suits it."""

from dataclasses import replace

from numpy.typing import ArrayLike

from rlut.errors import RlutError, no_effect
from rlut.jobs.applicable import applicable
from rlut.jobs.design.selection import Selection
from rlut.jobs.flow import Flow
from rlut.jobs.reading import Subject
from rlut.jobs.sampling import Sampling
from rlut.model.design import Outcome
from rlut.model.names import legal_name
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.table import Table
from rlut.search.solver import Solver

NO_NETWORK = (
    "Verilog made of gates or adders is not read as a network. A network is case tables with only wires and "
    "registers between them, a KANELÉ model's folder, torchlogix's JSON, or the arrays of rlut.Network"
)


def renamed(subject: Subject, name: str | None) -> Subject:
    if name is None:
        return subject
    if not isinstance(subject.source, Table | Network):
        no_effect("name", "a design keeps the names of its modules")
        return subject
    return subject._replace(source=replace(subject.source, name=legal_name(name)))


def with_care(subject: Subject, care: ArrayLike | None) -> Subject:
    source = subject.source
    if care is None:
        return subject
    if isinstance(source, Table):
        return subject._replace(source=source.caring(care))
    if isinstance(source, Network) or [len(candidate.tables) for candidate in source.candidates] != [1]:
        raise RlutError("a care mask applies to a single table, and this is a network or has several tables")
    source.candidates[0].care = source.candidates[0].tables[0].caring(care).care
    return subject


def table_count(subject: Subject) -> int:
    source = subject.source
    parts = [source] if isinstance(source, Table | Network) else source.parts
    return sum(len(part.neurons) if isinstance(part, Network) else 1 for part in parts)


def compress_subject(
    subject: Subject, sampling: Sampling, options: Options, solver: Solver, selection: Selection | None = None
) -> Outcome:
    source = subject.source
    selection = selection or Selection()
    has_samples = sampling.data is not None
    if not isinstance(source, Table | Network):
        from rlut.jobs.design.compress import compress_design  # loads the Verilog reader

        if options.stages or options.latency is not None:
            no_effect("stages" if options.stages else "latency", "a design keeps its timing")
        if options.agreement is not None and not any(isinstance(part, Network) for part in source.parts):
            no_effect("agreement", NO_NETWORK)
            options = replace(options, agreement=None, signed_codes=False)
        options = applicable(replace(options, stages=0, latency=None), source.parts, has_samples)
        return compress_design(source, sampling, options, solver, selection)

    options = applicable(options, [source], has_samples)
    selection.warn_of_no_design()
    if sampling.part not in (None, source.name):
        raise RlutError(f"the samples can only be for {source.name}, not {sampling.part}")
    if isinstance(source, Network) and sampling.code_bits:
        source = replace(source, code_bits=sampling.checked_code_bits(source.input_width))
    return Flow(options, solver, subject.proof, subject.files).compress(source, sampling.of(source))
