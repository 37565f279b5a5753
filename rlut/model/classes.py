"""How a network's output word becomes a class."""

from dataclasses import dataclass

import numpy as np

from rlut.errors import RlutError
from rlut.model.arrays import BitRows, Ints, from_bit_rows, sign_extend
from rlut.model.network import Network


def split_codes(rows: BitRows, widths: tuple[int, ...]) -> Ints:
    """Words of several codes, as `codes[sample, code]`."""
    parts = np.split(rows, np.cumsum(widths)[:-1], axis=1)
    return np.column_stack([from_bit_rows(part) for part in parts])


@dataclass(frozen=True)
class ClassRule:
    """The class is the first largest code. A single code gives class 1 from a threshold up."""

    widths: tuple[int, ...]
    signed: bool
    threshold: int

    @classmethod
    def of(cls, network: Network, threshold: int | None, signed: bool) -> "ClassRule":
        widths = network.output_widths
        if threshold is not None and len(widths) > 1:
            raise RlutError(f"a threshold needs a single output code, and {network.name} has {len(widths)}")
        if threshold is None:
            threshold = 0 if signed else 1 << widths[0] - 1
        return cls(widths, signed, threshold)

    @property
    def count(self) -> int:
        return max(len(self.widths), 2)

    def scores(self, outputs: BitRows) -> Ints:
        codes = split_codes(outputs, self.widths)
        if not self.signed:
            return codes
        columns = zip(codes.T, self.widths, strict=True)
        return np.column_stack([sign_extend(column, width) for column, width in columns])

    def classes(self, outputs: BitRows) -> Ints:
        scores = self.scores(outputs)
        if len(self.widths) > 1:
            return np.asarray(scores.argmax(axis=1), np.int32)
        return np.asarray(scores[:, 0] >= self.threshold, np.int32)
