"""Input samples, which come in chunks so that millions of them need little memory."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError
from rlut.limits import MAX_SAMPLES, MAX_WIDTH
from rlut.model.arrays import BitRows, Ints, ones, to_bit_rows
from rlut.model.table import integers

Samples = Callable[[], Iterator[BitRows]]  # each call starts again from the first sample
CHUNK_BITS = 1 << 23  # a byte each, so a chunk takes 8 MB


class Feature(NamedTuple):
    """One code of a network's input."""

    width: int
    signed: bool = False

    @property
    def numbers(self) -> range:
        least = -(1 << (self.width - 1)) if self.signed else 0
        return range(least, least + (1 << self.width))


class InputShape(NamedTuple):
    """What a source expects of its samples."""

    width: int
    code_bits: int | None = None  # None where the source does not show it
    output_width: int = 0  # of an output word that may follow the input on a line
    features: tuple[Feature, ...] = ()  # unless they are unsigned and equally wide

    def rows(self, codes: Ints) -> BitRows:
        """From `codes[sample, feature]`, or from one column of whole words."""
        if codes.shape[1] != len(self.features):
            if codes.shape[1] > 1 and len(self.features) > 1:
                raise RlutError(
                    f"the samples have {codes.shape[1]} columns for {len(self.features)} features"
                )
            return codes_to_rows(codes, self.width)
        columns = []
        for number, (feature, own) in enumerate(zip(self.features, codes.T, strict=True)):
            if not feature.width:  # The model ignores it.
                continue
            # A lone feature may also come as the input's word.
            most = ones(feature.width) if len(self.features) == 1 else feature.numbers[-1]
            for code in (int(own.min()), int(own.max())):
                if not feature.numbers.start <= code <= most:
                    bits = f"{feature.width} {'signed' if feature.signed else 'unsigned'} bits"
                    raise RlutError(f"the code {code} of feature {number} does not fit in {bits}")
            columns.append(to_bit_rows(own.astype(np.uint64), feature.width))
        return np.hstack(columns)


def code_width(columns: int, width: int) -> int:
    if not columns or width % columns or width // columns > MAX_WIDTH:
        raise RlutError(
            f"{columns} codes of at most {MAX_WIDTH} bits cannot make up an input of {width} bits"
        )
    return width // columns


def codes_to_rows(codes: Ints, width: int) -> BitRows:
    """`codes[sample, feature]`, with feature 0 in the lowest bits."""
    bits = code_width(codes.shape[1], width)
    if codes.size and (codes.min() < 0 or int(codes.max()) >> bits):
        culprit = int(codes.min()) if codes.min() < 0 else int(codes.max())
        raise RlutError(f"the code {culprit} does not fit in {bits} unsigned bits")
    return to_bit_rows(codes.ravel(), bits).reshape(len(codes), width)


def from_array(values: ArrayLike, shape: InputShape) -> Samples:
    """A row of codes for each sample, or one whole input word."""
    array = values if isinstance(values, np.ndarray) else integers("samples", values)
    if array.ndim not in (1, 2) or not 1 <= len(array) <= MAX_SAMPLES:
        raise RlutError(f"samples must have 1 to {MAX_SAMPLES:,} rows of codes, not the shape {array.shape}")
    step = max(CHUNK_BITS // shape.width, 1)

    def chunks() -> Iterator[BitRows]:
        for start in range(0, len(array), step):
            codes = integers("samples", array[start : start + step])
            yield shape.rows(codes.reshape(len(codes), -1))

    return chunks


def batches(samples: Samples, size: int) -> Iterator[BitRows]:
    for chunk in samples():
        for start in range(0, len(chunk), size):
            yield chunk[start : start + size]
