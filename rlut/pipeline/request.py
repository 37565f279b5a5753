"""Takes any source with the user's samples and options, and hands it to the pipeline or the rewriter."""

from dataclasses import replace
from typing import NamedTuple, Protocol, Self

from numpy.typing import ArrayLike

from rlut.errors import RlutError, no_effect
from rlut.model.arrays import Ints
from rlut.model.file_list import FileList
from rlut.model.names import legal_name
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import Origin
from rlut.model.selection import Selection
from rlut.model.table import Table
from rlut.model.tolerance import with_tolerances
from rlut.pipeline.alternatives import compress
from rlut.pipeline.applicable import applicable, refuse_blocks
from rlut.pipeline.sampling import Sampling
from rlut.search.solver import Solver
from rlut.store.design import Outcome


class VerilogProject(Protocol):
    """A design with logic of its own around its ROMs and networks, which `rewriter` has read."""

    @property
    def name(self) -> str: ...

    @property
    def parts(self) -> list[Table | Network]: ...

    def caring(self, care: ArrayLike) -> Self: ...

    def only_table(self, array: str | None) -> Table: ...

    def compress(
        self, sampling: Sampling, options: Options, solver: Solver, selection: Selection
    ) -> Outcome: ...


class Subject(NamedTuple):
    """What is to be compressed."""

    source: Table | Network | VerilogProject
    proof: str = ""
    files: FileList = FileList()


def renamed(subject: Subject, name: str | None) -> Subject:
    if name is None:
        return subject
    if not isinstance(subject.source, Table | Network):
        no_effect("name", "a design keeps the names of its modules")
        return subject
    return subject._replace(source=replace(subject.source, name=legal_name(name)))


def with_care(subject: Subject, care: ArrayLike | None) -> Subject:
    if care is None:
        return subject
    if isinstance(subject.source, Network):
        raise RlutError("a care mask applies to a single table, and this is a network or has several tables")
    return subject._replace(source=subject.source.caring(care))


def with_bounds(subject: Subject, bounds: Ints | None) -> Subject:
    if bounds is None:
        return subject
    if not isinstance(subject.source, Table):
        raise RlutError("a tolerance for each entry applies to a single table, not to a network or a design")
    return subject._replace(source=with_tolerances(subject.source, bounds))


def table_count(subject: Subject) -> int:
    source = subject.source
    parts = [source] if isinstance(source, Table | Network) else source.parts
    return sum(len(part.neurons) if isinstance(part, Network) else 1 for part in parts)


def compress_subject(
    subject: Subject, sampling: Sampling, options: Options, solver: Solver, selection: Selection | None = None
) -> Outcome:
    source = subject.source
    selection = selection or Selection()
    if not isinstance(source, Table | Network):
        refuse_blocks(options, "a Verilog project")
        return source.compress(sampling, options, solver, selection)
    options = applicable(options, [source], sampling.data is not None)
    selection.warn_of_no_design()
    if sampling.part not in (None, source.name):
        raise RlutError(f"the samples can only be for {source.name}, not {sampling.part}")
    if isinstance(source, Network) and sampling.code_bits:
        source = replace(source, code_bits=sampling.checked_code_bits(source.input_width))
    return compress(
        source, sampling.of(source), Origin(options, proof=subject.proof, files=subject.files), solver
    )
