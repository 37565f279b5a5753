"""Hands a design's samples to the parts that they are the inputs of."""

from collections.abc import Iterator

from rlut.errors import RlutError, note
from rlut.formats.samples import NeuronLogs, open_samples
from rlut.model.arrays import BitRows
from rlut.model.samples import InputShape, Samples
from rlut.pipeline.sampling import Sampling
from rlut.rewriter.design import Design, Replaceable
from rlut.rewriter.feeds import Feed
from rlut.wording import listed


def samples_by_candidate(
    design: Design, sampling: Sampling
) -> dict[Replaceable, Samples | NeuronLogs | None]:
    if sampling.data is None:
        return {}
    candidates = design.candidates
    if not candidates and sampling.part is None:
        note("the samples were not used, since the Verilog has no ROM and no network of tables")
        return {}
    modules = listed(list(dict.fromkeys(candidate.module for candidate in candidates)))
    if sampling.part is not None:
        named = [
            candidate
            for candidate in candidates
            if sampling.part in (candidate.module, *(part.name for part in candidate.parts))
        ]
        if not named:
            raise RlutError(f"no part is named {sampling.part}; the parts are {modules or 'none'}")
        return {candidate: sampling.of(candidate.parts[0]) for candidate in named}

    feeds = {candidate: feeds for candidate in candidates if (feeds := candidate.feeds)}
    if design.sampled_width is None or not feeds:
        note(
            "the samples were not used, since no part is wired straight to the top's widest input; "
            f"if they are the inputs of one part, name it with --samples-for ({modules})"
        )
        return {}
    samples = open_samples(sampling.data, _top_shape(design, design.sampled_width, sampling))
    return {candidate: _picked(samples, own) for candidate, own in feeds.items()}


def _top_shape(design: Design, width: int, sampling: Sampling) -> InputShape:
    """A network that takes the whole port shows how wide its codes are."""
    whole_port = (tuple(range(width)),)
    networks = [found.network for found in design.candidates if found.network and found.feeds == whole_port]
    wired = min(filter(None, (network.input_shape.code_bits for network in networks)), default=None)
    outputs = sum(pin.width for pin in design.hierarchies[0].feeds.top.pins if not pin.is_input)
    return InputShape(width, sampling.checked_code_bits(width) or wired, outputs)


def _picked(samples: Samples, feeds: tuple[Feed, ...]) -> Samples:
    """A part that is used several times sees a sample in each place."""

    def chunks() -> Iterator[BitRows]:
        for rows in samples():
            for feed in feeds:
                yield rows[:, feed]

    return chunks
