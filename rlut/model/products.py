"""The arithmetic of a truncated product with radix-4 digits.

Each two bits of the factor stand for a digit from -2 to 1, or at the top from -1 to 2. So a row is 0, the
coefficient or twice that, perhaps inverted. Unlike Booth's digits (Kumm, Abbas and Zipf, "An Efficient
Softcore Multiplier Architecture for Xilinx FPGAs"), these read no third bit. In return, the factor that they
spell is smaller by a constant.
"""

from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Ints


class Digit(NamedTuple):
    position: int  # of its lowest bit in the factor
    values: tuple[int, ...]  # for each value of its one or two bits


def digits_of(bits: int) -> list[Digit]:
    digits = [Digit(0, (0, 1))] if bits % 2 else []
    digits += [Digit(position, (-2, -1, 0, 1)) for position in range(bits % 2, bits - 2, 2)]
    return [*digits, Digit(bits - 2, (-1, 0, 1, 2))] if bits > 1 else digits


def centre_of(bits: int) -> int:
    """What the digits of a factor fall short of it."""
    return sum(-digit.values[0] << digit.position for digit in digits_of(bits))


def scaled(value: int, shift: int) -> int:
    return value << shift if shift >= 0 else value >> -shift


def row_bits(coefficient_bits: int, factor_bits: int, dropped: int) -> int:
    """How many bits all the rows have."""
    lost = (max(dropped - digit.position, 0) for digit in digits_of(factor_bits))
    return sum(max(coefficient_bits + 1 - own, 0) for own in lost)


def truncated_product(coefficient: Ints, factor: Ints, bits: int, dropped: int) -> Ints:
    """About `coefficient * (factor - centre) >> dropped`. A row that is cut lacks the 1 of its negation."""
    total = np.zeros(np.broadcast_shapes(coefficient.shape, factor.shape), np.int64)
    for position, values in digits_of(bits):
        digit = ((factor >> position) & (len(values) - 1)) + values[0]
        row = coefficient * digit
        shift = position - dropped
        if shift >= 0:
            row <<= shift
        else:
            row -= digit < 0
            row >>= -shift
        total += row
    return total
