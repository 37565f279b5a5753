"""Takes any source with the user's samples and options, and hands each table or network to the flow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from rlut.errors import RlutError, check_integer, no_effect, note
from rlut.formats.samples import Data, NeuronLogs, open_samples, open_samples_or_logs
from rlut.jobs.applicable import applicable, for_part
from rlut.jobs.flow import Flow
from rlut.jobs.solver import Solver
from rlut.limits import MAX_WIDTH
from rlut.model.arrays import BitRows
from rlut.model.design import CompressedDesign, Design, Feed, Outcome, Part, Source
from rlut.model.names import legal_name
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import Origin
from rlut.model.samples import InputShape, Samples
from rlut.model.table import Table
from rlut.wording import listed


@dataclass(frozen=True)
class Sampling:
    data: Data | None = None
    code_bits: int | None = None
    part: str | None = None  # the module of a design that they are the inputs of

    def __post_init__(self) -> None:
        if self.code_bits is not None:
            object.__setattr__(self, "code_bits", check_integer("code_bits", self.code_bits, 1, MAX_WIDTH))

    def warn_unless_used(self) -> None:
        for flag, value in (("code-bits", self.code_bits), ("samples-for", self.part)):
            if self.data is None and value is not None:
                no_effect(flag, "there are no samples")


def renamed(source: Source, name: str | None) -> Source:
    if name is None:
        return source
    if isinstance(source, Design):
        no_effect("name", "a design keeps the names of its modules")
        return source
    return replace(source, name=legal_name(name))


def with_care(source: Source, care: ArrayLike | None) -> Source:
    if care is None:
        return source
    if isinstance(source, Table):
        return source.caring(care)
    if isinstance(source, Design) and len(source.parts) == 1 and isinstance(source.parts[0].source, Table):
        return replace(source, parts=(source.parts[0]._replace(source=source.parts[0].source.caring(care)),))
    raise RlutError("a care mask applies to a single table, and this is a network or has several tables")


def table_count(source: Source) -> int:
    if isinstance(source, Design):
        return sum(table_count(part.source) for part in source.parts)
    return len(source.neurons) if isinstance(source, Network) else 1


def compress_source(source: Source, sampling: Sampling, options: Options, solver: Solver) -> Outcome:
    options = applicable(options, source, has_samples=sampling.data is not None)
    if sampling.data is None and options.agreement is not None:
        raise RlutError("agreement needs the network's input samples")
    if isinstance(source, Design):
        return _compress_design(source, sampling, options, solver)
    if sampling.part not in (None, source.name):
        raise RlutError(f"the samples can only be for {source.name}, not {sampling.part}")
    if isinstance(source, Network) and sampling.code_bits:
        source = replace(source, code_bits=_checked_code_bits(sampling, source.input_width))
    return Flow(options, solver).compress(source, _own_samples(source, sampling))


def _checked_code_bits(sampling: Sampling, width: int) -> int | None:
    if sampling.code_bits and width % sampling.code_bits:
        raise RlutError(f"codes of {sampling.code_bits} bits cannot make up an input of {width} bits")
    return sampling.code_bits


def _own_samples(source: Table | Network, sampling: Sampling) -> Samples | NeuronLogs | None:
    if sampling.data is None:
        return None
    network = source if isinstance(source, Network) else Network.of_table(source)
    code_bits = _checked_code_bits(sampling, network.input_width)
    return open_samples_or_logs(sampling.data, replace(network, code_bits=code_bits or network.code_bits))


def _compress_design(
    design: Design, sampling: Sampling, options: Options, solver: Solver
) -> CompressedDesign:
    results = []
    for part, samples in zip(design.parts, _samples_by_part(design, sampling), strict=True):
        flow = Flow(for_part(options, part, has_samples=samples is not None), solver)
        results.append(flow.compress(replace(part.source, source=design.source), samples))
    modules = tuple(part.module for part in design.parts)
    origin = Origin(options, max(result.origin.samples for result in results), source=design.source)
    return CompressedDesign(design.name, tuple(results), modules, design.shell, origin)


def _samples_by_part(design: Design, sampling: Sampling) -> list[Samples | NeuronLogs | None]:
    if sampling.data is None:
        return [None] * len(design.parts)
    modules = list(dict.fromkeys(part.module for part in design.parts))
    if sampling.part is not None:
        named = [sampling.part in (part.module, part.source.name) for part in design.parts]
        if not any(named):
            raise RlutError(f"no part is named {sampling.part}; the parts are {listed(modules)}")
        return [
            _own_samples(part.source, sampling) if chosen else None
            for part, chosen in zip(design.parts, named, strict=True)
        ]

    if design.sampled_width is None or not any(part.feeds for part in design.parts):
        note(
            "the samples were not used, since no part is wired straight to the top's widest input; "
            f"if they are the inputs of one part, name it with --samples-for ({listed(modules)})"
        )
        return [None] * len(design.parts)
    samples = open_samples(sampling.data, _top_shape(design, design.sampled_width, sampling))
    return [_picked(samples, part.feeds) if part.feeds else None for part in design.parts]


def _top_shape(design: Design, width: int, sampling: Sampling) -> InputShape:
    """A network that takes the whole port shows how wide its codes are."""

    def takes_whole_port(part: Part) -> bool:
        return part.feeds == (tuple(range(width)),)

    networks = [
        part.source for part in design.parts if takes_whole_port(part) and isinstance(part.source, Network)
    ]
    wired = min(filter(None, (network.input_shape.code_bits for network in networks)), default=None)
    outputs = sum(pin.width for pin in design.shell.tops[0].pins if not pin.is_input)
    return InputShape(width, _checked_code_bits(sampling, width) or wired, outputs)


def _picked(samples: Samples, feeds: tuple[Feed, ...]) -> Samples:
    """A part that is used several times sees a sample in each place."""

    def chunks() -> Iterator[BitRows]:
        for rows in samples():
            for feed in feeds:
                yield rows[:, feed]

    return chunks
