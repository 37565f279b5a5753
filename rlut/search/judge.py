"""Chooses among finished forms by their real cost."""

from collections.abc import Sequence

from rlut.care.task import Answer
from rlut.mapping.tables import smallest
from rlut.mapping.timing import analyse, route_delays
from rlut.model.form import stored_bits
from rlut.search.cost import Prices

LUTS_PER_LEVEL = 0.25  # breaks ties, and no more: the period is settled later, for the whole design


def ranked(answers: Sequence[Answer], address_width: int, prices: Prices) -> list[Answer]:
    """The cheapest first. After it, by cost, come only those that are faster than all before them."""
    if len(answers) == 1 or not prices.for_luts:
        return [min(answers, key=lambda answer: stored_bits(answer.form))]
    scored = []
    for answer in answers:
        netlist = smallest(answer.form, address_width, prices.device, answer.kind)
        period = analyse(netlist, route_delays(netlist)).period
        scored.append((netlist.luts + LUTS_PER_LEVEL * period / prices.device.delays.level, period, answer))
    scored.sort(key=lambda entry: entry[:2])
    kept = []
    fastest = float("inf")
    for _, period, answer in scored:
        if period < fastest:
            kept.append(answer)
            fastest = period
    return kept
