"""Drops and reweights the votes of a network that ends in counts, for as long as the class stays."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf, sqrt
from typing import NamedTuple, cast

import numpy as np

from rlut.care.profile import profile
from rlut.families.device import Device
from rlut.model.arrays import BitRows, Floats, Ints, ones
from rlut.model.classes import ClassRule
from rlut.model.layers import count_of
from rlut.model.network import Network
from rlut.model.neuron import FIRST_INPUT, Neuron
from rlut.model.options import Options
from rlut.model.result import Origin
from rlut.model.samples import Samples, batches
from rlut.search.approximate.validation import Validation, note_of_failure
from rlut.search.approximate.vote_fit import SECOND_DIGIT_LUTS, VoteFit, Weighted

# The counts that a weight of 1 stands for. A small step is closer, but takes more digits and wider adders.
STEPS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 12)
PRICES = (1e-6, 1e4)  # in squared counts for a LUT: from every vote to next to none
BISECTIONS = 11  # leave the price within 2%
# A count matters where it is near the one that it must beat. Within this share of the usual lead it matters
# half as much as in a tie. A smaller share leaves too few samples to fit on.
NEAR_SHARE = 0.5
MOST_IMPORTANCE = 255

logger = logging.getLogger(__name__)


class FewerVotes(NamedTuple):
    network: Network
    origin: Origin
    kept_samples: BitRows


def with_fewer_votes(source: Network, samples: Samples, options: Options) -> FewerVotes | None:
    """None, after a warning, if only the exact network will do."""
    assert options.agreement is not None
    if options.agreement == 100:
        return None
    seen = profile(replace(source, neurons=(), outputs=()), samples)
    ballot = _Ballot(source, samples, seen.samples, options.device)
    if not ballot.validation.can_tell(options.agreement, seen.samples):
        return None
    aim = share = options.agreement / 100
    # If only some of the samples are in memory, aim higher until all of them pass too.
    while aim < 1 and (counts := ballot.cheapest(aim)):
        agreement = ballot.validation.agreement(replace(ballot.tally, neurons=counts))
        shortfall = share - min(agreement.overall, agreement.held_out)
        if shortfall <= 0:
            origin = Origin(options, seen.samples, source=source.source, agreement=agreement)
            return FewerVotes(ballot.network_with(counts), origin, seen.kept)
        aim += shortfall + (aim - share)
    note_of_failure(options.agreement)
    return None


class _Ballot:
    """The network in two halves: that which gives the votes, and the `tally` that counts them."""

    def __init__(self, source: Network, samples: Samples, count: int, device: Device) -> None:
        self.source = source
        first_count = source.by_layer[-1][0]
        counts = source.neurons[first_count:]
        self.nets = sorted({net for neuron in counts for net in neuron.sources})
        self.voters = replace(source, neurons=source.neurons[:first_count], outputs=tuple(self.nets))
        inputs = {net: FIRST_INPUT + number for number, net in enumerate(self.nets)}
        first_output = FIRST_INPUT + len(self.nets)
        self.tally = Network(
            source.name,
            len(self.nets),
            tuple(Neuron(own.table, tuple(inputs[net] for net in own.sources), 0) for own in counts),
            tuple(range(first_output, first_output + len(source.outputs))),
            (0, 0),
            source.ports,
        )

        def votes() -> Iterator[BitRows]:
            return (self.voters.run(rows) for rows in batches(samples, self.voters.batch))

        rule = ClassRule.of(self.tally, None, False, None)
        self.validation = Validation(self.tally, votes, count, rule)
        self.costs = _vote_costs(self.voters, device)
        self.fits: list[VoteFit] = []

    def _fit(self) -> None:
        rows = self.validation.fitting.rows
        scores = self.validation.rule.scores(self.tally.run(rows))
        for neuron, own, importance in zip(self.tally.neurons, scores.T, _importances(scores).T, strict=True):
            columns = np.array(neuron.sources) - FIRST_INPUT
            self.fits.append(VoteFit(rows[:, columns], own, importance, self.costs[columns]))

    def cheapest(self, share: float) -> tuple[Neuron, ...] | None:
        """The counts with the fewest LUTs that keep the class on a share of the samples."""
        if not self.fits:
            self._fit()
        best = None
        least_luts = inf
        for step in STEPS:
            low, high = PRICES
            for _ in range(BISECTIONS):
                price = sqrt(low * high)
                chosen = [fit.weighted(price, step) for fit in self.fits]
                luts = self._luts(chosen)
                # What is no smaller than the best need not be tried: only a higher price can help.
                if luts < least_luts:
                    counts = self._counts(chosen)
                    if not self.validation.passes(replace(self.tally, neurons=counts), share):
                        high = price
                        continue
                    logger.info("steps of %g: %d votes pass", step, sum(len(own.votes) for own in chosen))
                    best = counts
                    least_luts = luts
                low = price
        return best

    def _luts(self, chosen: Sequence[Weighted]) -> float:
        luts = 0.0
        for neuron, (votes, weights, _) in zip(self.tally.neurons, chosen, strict=True):
            for vote, weight in zip(votes.tolist(), weights.tolist(), strict=True):
                luts += self.costs[neuron.sources[vote] - FIRST_INPUT]
                luts += SECOND_DIGIT_LUTS * (weight.bit_count() - 1)
        return luts

    def _counts(self, chosen: Sequence[Weighted]) -> tuple[Neuron, ...]:
        """Scores are lowered together until one can be 0, and clamped if they could outgrow their bits."""
        biases = [round(own.bias - chosen[0].bias) for own in chosen]
        lowest = min(
            bias + int(own.weights.clip(max=0).sum()) for bias, own in zip(biases, chosen, strict=True)
        )
        counts = []
        for neuron, (votes, weights, _), bias in zip(self.tally.neurons, chosen, biases, strict=True):
            nets = [neuron.sources[vote] for vote in votes]
            table, sources = count_of(
                list(zip(nets, weights.tolist(), strict=True)), neuron.table.width, neuron.table.name
            )
            most = bias - lowest + int(weights.clip(min=0).sum())
            counts.append(
                Neuron(replace(table, bias=bias - lowest, saturate=most > ones(table.width)), sources, 0)
            )
        return tuple(counts)

    def network_with(self, counts: Sequence[Neuron]) -> Network:
        """The source with these counts, and without whatever fed only the votes that are gone."""
        nets = [0, 1, *self.nets]
        last = self.source.layers - 1
        rewired = (Neuron(own.table, tuple(nets[net] for net in own.sources), last) for own in counts)
        return replace(self.source, neurons=(*self.voters.neurons, *rewired)).live()


def _importances(scores: Ints) -> Ints:
    """For each sample and class, from how far its count is from the best of the others."""
    second, first = np.sort(scores, axis=1)[:, -2:].T
    gaps = np.where(scores == first[:, None], (first - second)[:, None], first[:, None] - scores)
    near = max(NEAR_SHARE * float(np.median(first - second)), 1)
    return cast(Ints, np.ceil(MOST_IMPORTANCE / (1 + (gaps / near) ** 2)).astype(np.int64))


def _vote_costs(voters: Network, device: Device) -> Floats:
    """The LUTs of each vote, from how many of the network's inputs decide it, with its share of the adder."""
    inputs = [0, 0, *(1 << bit for bit in range(voters.input_width))]  # of each net, as a mask
    for neuron in voters.neurons:
        table = neuron.table
        read = 0
        for bit in table.needed_bits(ones(table.width), range(table.address_width)):
            read |= inputs[neuron.sources[bit]]
        inputs += [read] * table.width
    sizes = np.array([inputs[net].bit_count() for net in voters.outputs])
    luts = np.maximum(sizes - 1, 0) / (device.lut_inputs - 1)
    return cast(Floats, luts + device.luts_per_added_bit)
