"""Corrects each layer's effects by what its errors really do, among all the other errors.

A nudge in an early layer tips the rounding of many neurons behind it. In an approximate network most of
those have been tipped already, so nudges overrate the early layers, and the last one by comparison looks
several times less important than it is.
"""

import numpy as np

from rlut.model.arrays import Floats
from rlut.search.approximate.points import Curves, chosen, network_of
from rlut.search.approximate.validation import Validation

# Each layer is tried at the price divided and multiplied by this. It is wide, to stand out from the noise.
TRIAL_STEP = 2.5
MOST_CORRECTION = 16  # either way; bounds the harm of a noisy measurement


def corrections(curves: Curves, price: float, validation: Validation) -> Floats:
    """A factor for each neuron's effect. On the whole they leave the right price where it is."""
    original = validation.original
    usual = chosen(curves, price)
    finer = chosen(curves, price / TRIAL_STEP)
    coarser = chosen(curves, price * TRIAL_STEP)
    expected = []
    measured = []
    for members in original.by_layer:
        losses = []
        for trial in (finer, coarser):
            points = list(usual)
            for index in members:
                points[index] = trial[index]
            losses.append(validation.loss(network_of(original, points)))
        measured.append(max(losses[1] - losses[0], 0))
        expected.append(sum(coarser[index].error - finer[index].error for index in members))

    factors = np.ones(len(curves))
    for members, layer_measured, layer_expected in zip(original.by_layer, measured, expected, strict=True):
        if layer_expected and sum(measured):
            factors[list(members)] = (layer_measured / layer_expected) / (sum(measured) / sum(expected))
    return np.clip(factors, 1 / MOST_CORRECTION, MOST_CORRECTION)
