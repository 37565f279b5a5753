"""What `verify` gives a design, cycle by cycle. It is the same on every run."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlut.limits import MAX_ADDRESS_BITS
from rlut.model.arrays import BitRows, Ints, Mask, ones, to_bit_rows
from rlut.model.cycles import Drive
from rlut.model.interface import Top

# A wrong wire shows in every other cycle of random data, and a wrong control within a few resets or stalls.
DISTURBED_CYCLES = 1024
RESET_SHARE = 0.04
STALL_SHARE = 0.25
SAMPLED_ADDRESSES = 1 << 17  # cocotb would take a quarter of an hour over 24 bits
MOST_REVISITED = 1 << 14  # addresses in each further pass over a pipelined table; keeps it to seconds


# For a top whose ports have no known roles. Each mix of three controls then gets some twenty stretches.
UNKNOWN_TOP_CYCLES = 16_384
STRETCH = 64
CONTROL_CHANCES = (0.0, 0.03, 0.5, 0.97, 1.0)
MOST_SWEPT_BITS = 17


class Sweep(NamedTuple):
    addresses: Ints
    enable: Mask

    def followed_by(self, cycles: int) -> "Sweep":
        """The sweep with more cycles at its end, in which nothing stalls."""
        return Sweep(
            np.pad(self.addresses, (0, cycles)), np.pad(self.enable, (0, cycles), constant_values=True)
        )


def sweep(address_width: int, stages: int, stalls: bool) -> Sweep:
    """Every address, or a large table's sample. Then passes that show a wrong register or enable."""
    generator = np.random.default_rng(0)
    if address_width > MAX_ADDRESS_BITS:
        addresses = generator.integers(0, 1 << address_width, SAMPLED_ADDRESSES)
    else:
        addresses = generator.permutation(1 << address_width)
    passes = [Sweep(addresses, np.ones(len(addresses), np.bool_))]
    again = addresses[:MOST_REVISITED]
    opposite = again ^ ones(address_width)
    if stages:
        # Every address bit changes just before and just after each address.
        toggling = np.column_stack([opposite, again, opposite]).ravel()
        passes.append(Sweep(toggling, np.ones(len(toggling), np.bool_)))
    if stages and stalls:
        # Each address meets a stall in every stage.
        passes.append(Sweep(np.column_stack([again, opposite]).ravel(), np.tile([True, False], len(again))))
    passes.append(Sweep(np.zeros(stages, np.int64), np.ones(stages, np.bool_)))
    return Sweep(*map(np.concatenate, zip(*passes, strict=True)))


def delayed(given: NDArray[Any], enable: Mask, stages: int) -> tuple[Mask, NDArray[Any]]:
    """The cycles in which a pipeline is full, and the input whose output it shows in each of those."""
    steps: Ints = np.cumsum(enable) - enable  # the enabled cycles before each
    filled = steps >= stages
    return filled, given[enable][steps[filled] - stages] if stages else given


def random_rows(cycles: int, width: int, seed: int) -> BitRows:
    return np.random.default_rng(seed).integers(0, 2, (cycles, width), np.uint8)


def disturbed(inputs: BitRows, latency: int, resets: bool, stalls: bool) -> Drive:
    """Some of the inputs, with resets and stalls at random, and often together."""
    generator = np.random.default_rng(1)
    cycles = DISTURBED_CYCLES + 2 * latency
    # Resets are rarer in a long pipeline, so that data still reaches its end.
    reset = generator.random(cycles) < (min(RESET_SHARE, 1 / (2 * latency + 1)) if resets else 0)
    reset[1::2] |= reset[:-1:2]  # half of them last two cycles
    stalled = generator.random(cycles) < (STALL_SHARE if stalls else 0)
    if stalls:
        stalled |= reset & (generator.random(cycles) < 0.5)
    return Drive(inputs[generator.integers(0, len(inputs), cycles)], reset, ~stalled)


def joined(*drives: Drive) -> Drive:
    return Drive(*map(np.concatenate, zip(*drives, strict=True)))


def for_any_top(top: Top, sweeps: bool, cycles: int = UNKNOWN_TOP_CYCLES) -> dict[str, BitRows]:
    """For each input but the clocks. With `sweeps`, narrow data inputs go through every value."""
    generator = np.random.default_rng(2)
    inputs = [pin for pin in top.pins if pin.is_input and not pin.is_clock]
    data_width = sum(pin.width for pin in inputs if pin.width > 1)
    data = generator.integers(0, 2, (cycles, data_width), np.uint8)
    if sweeps and 0 < data_width <= MOST_SWEPT_BITS:
        data = np.concatenate([to_bit_rows(generator.permutation(1 << data_width), data_width), data])
    rows = {}
    for pin in inputs:
        if pin.width > 1:
            rows[pin.name] = data[:, : pin.width]
            data = data[:, pin.width :]
        else:
            # It may be a reset or an enable, of either level, so it spends long stretches mostly at each.
            chances = generator.choice(CONTROL_CHANCES, len(data) // STRETCH + 1).repeat(STRETCH)[: len(data)]
            rows[pin.name] = (generator.random(len(data)) < chances).astype(np.uint8)[:, None]
    return rows
