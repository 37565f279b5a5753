"""Decides where in a design an agreement can be promised. It is measured at a network's own output."""

from collections.abc import Collection
from dataclasses import replace

from rlut.errors import RlutError
from rlut.model.arrays import index_width
from rlut.model.classes import ClassRule
from rlut.model.options import Options
from rlut.model.result import NetworkResult, Result
from rlut.rewriter.design import Design, Replaceable


def check_agreement(design: Design, sampled: Collection[Replaceable], options: Options) -> None:
    """A network must give the top's output, or be the only one, with no more than a decision behind it."""
    for candidate in sampled:
        if candidate.network and not (_gives_output(candidate) or _is_decided(design, candidate, options)):
            raise RlutError(
                f"an agreement is only for a network whose outputs are the top's, and those of "
                f"{candidate.module} go on to other logic; leave the agreement out, or if their largest "
                f"is the class, compress that module alone with --top {candidate.module}"
            )


def with_scope_named(result: Result, candidate: Replaceable) -> Result:
    """The result, whose promise now says so if the top has logic behind it."""
    agreement = result.origin.agreement
    if agreement is None or not isinstance(result, NetworkResult) or _gives_output(candidate):
        return result
    port = f"{candidate.module}.{result.source.ports.output}"
    return replace(result, origin=replace(result.origin, agreement=replace(agreement, inner_output=port)))


def _gives_output(candidate: Replaceable) -> bool:
    """Whether, wherever it is used, its output is one whole port of the top."""
    return all(
        use.ports and use.hierarchy.feeds.is_output(use.instance, use.ports.output) for use in candidate.uses
    )


def _is_decided(design: Design, candidate: Replaceable, options: Options) -> bool:
    """Whether the top has no other network, and an output as wide as the class or the scores."""
    network = candidate.network
    assert network is not None
    for use in candidate.uses:
        networks = (other for found in design.candidates if found.network for other in found.uses)
        if sum(other.hierarchy is use.hierarchy for other in networks) > 1:
            return False
        classes = ClassRule.of(network, options.threshold, options.signed_codes, options.groups).count
        widths = {index_width(classes), classes, len(network.outputs)}
        if widths.isdisjoint(pin.width for pin in use.hierarchy.feeds.top.pins if not pin.is_input):
            return False
    return True
