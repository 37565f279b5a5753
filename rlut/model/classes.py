"""How a network's output word becomes a class."""

from dataclasses import dataclass

import numpy as np

from rlut.errors import RlutError, note
from rlut.limits import MAX_WIDTH
from rlut.model.arrays import BitRows, Ints, from_bit_rows, sign_extend
from rlut.model.network import Network
from rlut.wording import counted


def split_codes(rows: BitRows, widths: tuple[int, ...]) -> Ints:
    """Words of several codes, as `codes[sample, code]`."""
    parts = np.split(rows, np.cumsum(widths)[:-1], axis=1)
    return np.column_stack([from_bit_rows(part) for part in parts])


def output_numbers(rows: BitRows, widths: tuple[int, ...], signs: tuple[bool, ...]) -> Ints:
    """Likewise, with the signed codes as signed numbers."""
    codes = split_codes(rows, widths)
    if max(widths) >= MAX_WIDTH and not any(signs):
        return codes
    numbers = codes.astype(np.int64)
    for column in np.flatnonzero(signs):
        numbers[:, column] = sign_extend(codes[:, column], widths[column])
    return numbers


@dataclass(frozen=True)
class ClassRule:
    """The class is the first largest score. A single score gives class 1 from a threshold up.

    A score is an output code, or the sum of a group of neighbouring ones.
    """

    widths: tuple[int, ...]
    signs: tuple[bool, ...]  # whether each code is two's complement
    threshold: int
    group_size: int = 1
    shifts: tuple[int, ...] = ()  # that align the codes' binary points, if those differ

    @classmethod
    def of(cls, network: Network, threshold: int | None, signed: bool, groups: int | None) -> "ClassRule":
        widths = network.output_widths
        signs = tuple(signed or own for own in network.output_signs)
        if threshold is not None and len(widths) > 1:
            raise RlutError(f"a threshold needs a single output code, and {network.name} has {len(widths)}")
        if groups and len(widths) % groups:
            codes = counted(len(widths), "output code")
            raise RlutError(f"the {codes} of {network.name} cannot make {groups} equal groups")
        if threshold is None:
            threshold = 0 if signs[0] else 1 << (widths[0] - 1)
        return cls(widths, signs, threshold, len(widths) // groups if groups else 1, network.output_shifts)

    @property
    def count(self) -> int:
        return max(len(self.widths) // self.group_size, 2)

    def in_words(self, port: str) -> str:
        kind = "signed code" if all(self.signs) else "code"
        if len(self.widths) == 1:
            return f"1 where the {kind} of {port} is at least {self.threshold:,}"
        scores = f"the {len(self.widths):,} {kind}s of {port}"
        if self.shifts:
            scores += ", with their binary points aligned"
        if self.group_size > 1:
            scores = f"the sums of {self.count:,} groups of {scores}"
        return f"the largest of {scores}, and the first of equal ones"

    def numbers(self, outputs: BitRows) -> Ints:
        """The codes, with their signs and on one scale."""
        codes = output_numbers(outputs, self.widths, self.signs)
        return codes << np.array(self.shifts) if self.shifts else codes

    def scores(self, outputs: BitRows) -> Ints:
        codes = self.numbers(outputs)
        return np.asarray(codes.reshape(len(codes), -1, self.group_size).sum(axis=2))

    def classes(self, outputs: BitRows) -> Ints:
        scores = self.scores(outputs)
        if len(self.widths) > 1:
            return np.asarray(scores.argmax(axis=1), np.int32)
        return np.asarray(scores[:, 0] >= self.threshold, np.int32)

    def ties(self, outputs: BitRows) -> int:
        """Count the outputs in which several classes have the largest score."""
        scores = self.scores(outputs)
        return int(((scores == scores.max(axis=1, keepdims=True)).sum(axis=1) > 1).sum())

    def warn_of_ties(self, ties: int, samples: int) -> None:
        if 2 * ties > samples:
            remedy = "; if the outputs are votes, give --groups" if self.group_size == 1 else ""
            score = "output" if self.group_size == 1 else "sum"
            share = f"{ties / samples:.0%}"
            note(f"the largest {score} is tied on {share} of the samples, so it tells no class{remedy}")
