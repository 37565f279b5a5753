"""Makes functions of five inputs in one LUT4 each, where they would take two and a multiplexer.

Such a function is two halves: functions of the lower four inputs. One LUT4 is enough if it reads the fifth
input and three nets that, together, tell both halves. A memory has many such functions, so they draw those
nets from one pool. The triples in a pool grow with the cube of its size, so before long it serves nearly any
function without growing.

A function of four inputs is a mask of the 16 addresses at which it is 1.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlut.truth import always, variable

Masks = NDArray[np.uint16]
Triple = tuple[int, int, int]

HALF_INPUTS = 4
ALL = always(HALF_INPUTS)
INPUTS = tuple(variable(index, HALF_INPUTS) for index in range(HALF_INPUTS))
PAIRS_AT_ONCE = 256  # a regular function is served by one of the first pairs that are tried


class Pool(NamedTuple):
    members: list[int]  # beside the inputs themselves
    triples: dict[int, Triple]  # for each function


@lru_cache(maxsize=64)
def pooled(functions: tuple[int, ...]) -> Pool:
    """Find a pool, and three of its members for each of some truth tables of five inputs."""
    members = list(INPUTS)
    triples = {}
    for function in functions:
        triple = _Finder(function, members).triple(may_grow=True)
        assert triple is not None
        triples[function] = triple
        members += [member for member in dict.fromkeys(triple) if member not in members]

    # The first members were made when there was little to choose from. Later ones can often stand in.
    for member in members[len(INPUTS) :]:
        others = [other for other in members if other != member]
        users = [function for function, triple in triples.items() if member in triple]
        if (replacements := _served(users, others)) is not None:
            triples |= replacements
            members = others
    return Pool(members[len(INPUTS) :], triples)


def reader_truth(function: int, triple: Triple) -> int:
    """The truth table of the LUT that reads the triple, and then the fifth input."""
    truth = 0
    for address in range(1 << (HALF_INPUTS + 1)):
        fifth, lower = divmod(address, 1 << HALF_INPUTS)
        pins = sum(((member >> lower) & 1) << pin for pin, member in enumerate(triple))
        truth |= ((function >> address) & 1) << ((fifth << len(triple)) | pins)
    return truth


def halves(function: int) -> tuple[int, int]:
    return function & ALL, function >> (1 << HALF_INPUTS)


def _served(functions: Sequence[int], members: Sequence[int]) -> dict[int, Triple] | None:
    triples = {}
    for function in functions:
        triple = _Finder(function, members).triple(may_grow=False)
        if triple is None:
            return None
        triples[function] = triple
    return triples


@lru_cache(maxsize=4)
def _pairs(count: int) -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    seconds, firsts = np.tril_indices(count, -1)
    return firsts.astype(np.uint16), seconds.astype(np.uint16)


class _Finder:
    """The halves sort the addresses into four classes, and a pair of members sorts them into four cells.

    A third member can finish the job only if no cell holds more than two classes.
    """

    def __init__(self, function: int, members: Sequence[int]) -> None:
        self.halves = halves(function)
        low, high = np.array(self.halves, np.uint16)
        self.classes = [_cell(low, high, number) for number in range(4)]
        self.members: Masks = np.array(members, np.uint16)
        firsts, seconds = (self.members[places] for places in _pairs(len(members)))
        for number in range(4):
            cells = _cell(firsts, seconds, number)
            counts = sum((cells & addresses != 0).view(np.uint8) for addresses in self.classes)
            hopeful = np.flatnonzero(counts <= 2)
            firsts = firsts[hopeful]
            seconds = seconds[hopeful]
        self.firsts = firsts
        self.seconds = seconds

    def triple(self, may_grow: bool) -> Triple | None:
        found = self._with_third_from(self.members)
        if found or not may_grow:
            return found
        # A half is the best new member, since tables that are not random repeat theirs.
        found = self._with_third_from(np.array(self.halves, np.uint16))
        if found:
            return found
        if not len(self.firsts):
            return (*self.halves, INPUTS[0])
        first = self.firsts[-1:]
        second = self.seconds[-1:]
        third = sum(int(self._first_class(_cell(first, second, number))[0]) for number in range(4))
        return int(first[0]), int(second[0]), third

    def _with_third_from(self, thirds: Masks) -> Triple | None:
        for start in range(0, len(self.firsts), PAIRS_AT_ONCE):
            firsts = self.firsts[start : start + PAIRS_AT_ONCE, None]
            seconds = self.seconds[start : start + PAIRS_AT_ONCE, None]
            fits = np.ones((len(firsts), len(thirds)), np.bool_)
            for number in range(4):
                cells = _cell(firsts, seconds, number)
                one_class = self._first_class(cells)
                picked = cells & thirds
                fits &= (one_class == cells) | (picked == one_class) | (picked == cells ^ one_class)
            if fits.any():
                pair, third = divmod(int(fits.argmax()), len(thirds))
                return int(firsts[pair, 0]), int(seconds[pair, 0]), int(thirds[third])
        return None

    def _first_class(self, cells: Masks) -> Masks:
        """The addresses of each cell that are in the first class it holds."""
        found = np.zeros_like(cells)
        for addresses in self.classes:
            found = np.where(found, found, cells & addresses)
        return found


def _cell(first: Masks, second: Masks, number: int) -> Masks:
    """The addresses at which two functions spell a number from 0 to 3."""
    first_matches = first if number & 1 else ~first
    second_matches = second if number & 2 else ~second
    return first_matches & second_matches
