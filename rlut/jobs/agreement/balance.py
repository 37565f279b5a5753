"""Corrects each layer's effects by what its errors really do, among all the other errors.

A nudge in an early layer tips the rounding of many neurons behind it. In an approximate network most of
those have been tipped already, so nudges overrate the early layers, and the last one by comparison looks
several times less important than it is.
"""

import numpy as np

from rlut.jobs.agreement.jury import Jury
from rlut.jobs.agreement.menus import Menus, chosen, network_of
from rlut.model.arrays import Floats

# Each layer is tried at the price divided and multiplied by this. It is wide, to stand out from the noise.
TRIAL_STEP = 2.5
MOST_CORRECTION = 16  # either way; trained networks needed up to 8


def corrections(menus: Menus, price: float, jury: Jury) -> Floats:
    """A factor for each neuron's effect. On the whole they leave the right price where it is."""
    original = jury.original
    usual = chosen(menus, price)
    finer = chosen(menus, price / TRIAL_STEP)
    coarser = chosen(menus, price * TRIAL_STEP)
    expected = []
    measured = []
    for members in original.by_layer:
        losses = []
        for trial in (finer, coarser):
            offers = list(usual)
            for index in members:
                offers[index] = trial[index]
            losses.append(jury.loss(network_of(original, offers)))
        measured.append(max(losses[1] - losses[0], 0))
        expected.append(sum(coarser[index].damage - finer[index].damage for index in members))

    factors = np.ones(len(menus))
    for members, layer_measured, layer_expected in zip(original.by_layer, measured, expected, strict=True):
        if layer_expected and sum(measured):
            factors[list(members)] = (layer_measured / layer_expected) / (sum(measured) / sum(expected))
    return np.clip(factors, 1 / MOST_CORRECTION, MOST_CORRECTION)
