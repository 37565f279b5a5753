"""The compressed form: an immutable expression that maps an address to a word.

Every method returns one, so nothing downstream asks which method made it. Forms nest through
`Lookup`, which gives its table a computed address. `evaluate` is the bit-exact model of the hardware.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from rlut.model.arrays import (
    Ints,
    Words,
    all_addresses,
    gather_bits,
    index_width,
    narrowed,
    ones,
    set_bits,
    sign_extend,
    to_integer,
)
from rlut.model.products import Digit, digits_of, scaled, truncated_product


@dataclass(frozen=True)
class Const:
    value: int
    width: int

    def evaluate(self, address: Words) -> Words:
        return np.full(address.shape, self.value, np.uint64)


@dataclass(frozen=True)
class Bits:
    """Some bits of the address, lowest first."""

    positions: tuple[int, ...]

    @property
    def width(self) -> int:
        return len(self.positions)

    def evaluate(self, address: Words) -> Words:
        return gather_bits(address, self.positions)


class Storage(Enum):
    """How the mapper may build a memory."""

    POOLS = "pools"  # from LUTs, which may share a pool of functions: see `mapping.pool`
    MUXES = "muxes"  # from LUTs, as a tree of multiplexers, which is faster
    BLOCK = "block"  # in block RAM, whose register is one of the stages


@dataclass(frozen=True, eq=False)
class Rom:
    """A memory. It reads the low address bits, and gives 0 past its depth."""

    role: str  # its name, which is only for people
    values: Ints
    width: int
    storage: Storage = Storage.POOLS

    @property
    def address_width(self) -> int:
        return index_width(len(self.values))

    def padded(self) -> Words:
        words = np.zeros(1 << self.address_width, np.uint64)
        words[: len(self.values)] = self.values
        return words

    def bit_columns(self) -> list[int]:
        """The truth table of each bit of its words."""
        words = self.padded()
        return [to_integer((words >> bit) & 1) for bit in range(self.width)]

    def evaluate(self, address: Words) -> Words:
        return self.padded().take(address & ones(self.address_width))


@dataclass(frozen=True)
class Lookup:
    """`table[address]`."""

    address: "Form"
    table: "Form"

    @property
    def width(self) -> int:
        return self.table.width

    def evaluate(self, address: Words) -> Words:
        return self.table.evaluate(self.address.evaluate(address))


@dataclass(frozen=True)
class Concat:
    """Parts side by side, lowest first."""

    parts: tuple["Form", ...]

    @property
    def width(self) -> int:
        return sum(part.width for part in self.parts)

    def evaluate(self, address: Words) -> Words:
        result = np.zeros(address.shape, np.uint64)
        position = 0
        for part in self.parts:
            result |= part.evaluate(address) << position
            position += part.width
        return result


@dataclass(frozen=True)
class Shift:
    """`value >> amount`."""

    value: "Form"
    amount: "Form"

    @property
    def width(self) -> int:
        return self.value.width

    def evaluate(self, address: Words) -> Words:
        return self.value.evaluate(address) >> self.amount.evaluate(address)


@dataclass(frozen=True)
class Choice:
    """`high if select else low`."""

    select: "Form"
    low: "Form"
    high: "Form"

    @property
    def width(self) -> int:
        return max(self.low.width, self.high.width)

    def evaluate(self, address: Words) -> Words:
        chosen = self.select.evaluate(address)
        return np.where(chosen, self.high.evaluate(address), self.low.evaluate(address))


@dataclass(frozen=True)
class Negation:
    """`-value if select else value`, in as many bits. With `ones_complement`, it is `~value`."""

    value: "Form"
    select: "Form"
    ones_complement: bool = False

    @property
    def width(self) -> int:
        return self.value.width

    def evaluate(self, address: Words) -> Words:
        value = self.value.evaluate(address)
        opposite = (~value + np.uint64(not self.ones_complement)) & ones(self.width)
        return np.where(self.select.evaluate(address), opposite, value)


@dataclass(frozen=True)
class Product:
    """A signed coefficient times a factor, as `products` defines that, plus a `bias` that keeps it positive.

    As a term of a sum, its rows go straight into that adder.
    """

    coefficient: "Form"
    factor: "Form"
    dropped: int  # of the lowest columns; a negative number adds zeros

    @property
    def digits(self) -> list[Digit]:
        return digits_of(self.factor.width)

    @property
    def bias(self) -> int:
        """A row's sign bit is flipped, and a row that is cut off whole is just that bit."""
        return sum(
            max(scaled(1 << self.coefficient.width, each.position - self.dropped), 1) for each in self.digits
        )

    @property
    def width(self) -> int:
        return (2 * self.bias).bit_length()

    def evaluate(self, address: Words) -> Words:
        coefficient = sign_extend(self.coefficient.evaluate(address), self.coefficient.width)
        factor = self.factor.evaluate(address).astype(np.int64)
        product = truncated_product(coefficient, factor, self.factor.width, self.dropped)
        return (product + self.bias).astype(np.uint64)


@dataclass(frozen=True)
class MultiplyAdd:
    """`coefficient * factor + addend` in `width` bits, from one hard multiplier. The factors are signed."""

    coefficient: "Form"
    factor: "Form"
    addend: "Form"
    width: int

    def evaluate(self, address: Words) -> Words:
        coefficient, factor = (sign_extend(part.evaluate(address), part.width) for part in children(self)[:2])
        return ((coefficient * factor).view(np.uint64) + self.addend.evaluate(address)) & ones(self.width)


@dataclass(frozen=True)
class Sum:
    """`(sum(terms) + offset) >> fraction`, clamped to `width` bits if `saturate`, else cut to them."""

    terms: tuple["Form", ...]
    width: int
    offset: int = 0
    fraction: int = 0
    saturate: bool = False

    def total(self, address: Words) -> Words:
        total = np.zeros(address.shape, np.uint64)
        for term in self.terms:
            total += term.evaluate(address)
        return total

    def finish(self, total: Words) -> Words:
        """The output for a given sum of the terms."""
        total = total + np.uint64(self.offset % (1 << 64))
        if self.saturate:
            rounded = total.view(np.int64) >> self.fraction
            return np.asarray(np.clip(rounded, 0, ones(self.width)), np.uint64)
        return (total >> self.fraction) & ones(self.width)

    def evaluate(self, address: Words) -> Words:
        return self.finish(self.total(address))


@dataclass(frozen=True)
class SumOfTables(Sum):
    """A neuron's sum. Its address is too wide to try, but each term is a `Lookup` at a few `Bits` of it."""

    @property
    def tables(self) -> list[tuple[tuple[int, ...], "Form"]]:
        """Each term's address bits, and what it looks up with them."""
        lookups = [(term.address, term.table) for term in self.terms if isinstance(term, Lookup)]
        return [(address.positions, table) for address, table in lookups if isinstance(address, Bits)]

    @cached_property
    def words(self) -> dict[tuple[int, ...], Ints]:
        """For each group of address bits, what all its terms add up to."""
        words: dict[tuple[int, ...], Ints] = {}
        for positions, table in self.tables:
            own = table.evaluate(all_addresses(len(positions))).astype(np.int64)
            words[positions] = own + words.get(positions, 0)
        return words


Form = Const | Bits | Rom | Lookup | Concat | Shift | Choice | Negation | Product | MultiplyAdd | Sum


def children(form: Form) -> tuple[Form, ...]:
    match form:
        case Lookup():
            return form.address, form.table
        case Concat():
            return form.parts
        case Shift():
            return form.value, form.amount
        case Choice():
            return form.select, form.low, form.high
        case Negation():
            return form.value, form.select
        case Product():
            return form.coefficient, form.factor
        case MultiplyAdd():
            return form.coefficient, form.factor, form.addend
        case Sum():
            return form.terms
        case Const() | Bits() | Rom():
            return ()


def walk(form: Form) -> Iterator[Form]:
    yield form
    for child in children(form):
        yield from walk(child)


def roms(form: Form) -> Iterator[Rom]:
    return (part for part in walk(form) if isinstance(part, Rom))


def sum_in(form: Form) -> SumOfTables | None:
    return next((part for part in walk(form) if isinstance(part, SumOfTables)), None)


def has_sum(form: Form) -> bool:
    return any(isinstance(part, Sum | Product) for part in walk(form))


def has_product_term(form: Sum) -> bool:
    return any(isinstance(looked_up(term), Product) for term in form.terms)


def stored_bits(form: Form) -> int:
    return sum(len(memory.values) * memory.width for memory in roms(form))


def reached_bits(form: Form, addresses: Words) -> int:
    """The stored bits that some addresses reach."""
    match form:
        case Rom():
            reached = np.unique(addresses & ones(form.address_width))
            return int(np.count_nonzero(reached < len(form.values))) * form.width
        case Lookup():
            inner_addresses = form.address.evaluate(addresses)
            return reached_bits(form.address, addresses) + reached_bits(form.table, inner_addresses)
        case (
            Const() | Bits() | Concat() | Shift() | Choice() | Negation() | Product() | MultiplyAdd() | Sum()
        ):
            return sum(reached_bits(child, addresses) for child in children(form))


def bits_read(form: Form) -> set[int]:
    """The address bits that a form is wired to."""
    match form:
        case Bits():
            return set(form.positions)
        case Rom():
            return set(range(form.address_width))
        case Lookup():
            return bits_read(form.address)
        case SumOfTables():
            return {positions[bit] for positions, table in form.tables for bit in bits_read(table)}
        case Const() | Concat() | Shift() | Choice() | Negation() | Product() | MultiplyAdd() | Sum():
            return set().union(*map(bits_read, children(form)))


def rom(role: str, values: Ints, storage: Storage = Storage.POOLS) -> Form:
    """A memory just wide enough for `values`, or a constant if they are all the same."""
    largest = int(values.max())
    if int(values.min()) == largest:
        return Const(largest, largest.bit_length())
    return Rom(role, narrowed(values, largest.bit_length()), largest.bit_length(), storage)


def term_rom(values: Ints) -> Form:
    """One of the many small memories of a sum, each of which is on its longest path."""
    return rom("term", values, Storage.MUXES)


def lookup(address: Form, table: Form) -> Form:
    return table if isinstance(table, Const) else Lookup(address, table)


def reading(positions: Sequence[int], table: Form) -> Form:
    """`table`, addressed by some bits of the address."""
    return lookup(Bits(tuple(map(int, positions))), table)


def concat(*parts: Form) -> Form:
    present = tuple(part for part in parts if part.width)
    return present[0] if len(present) == 1 else Concat(present)


def widened(form: Form, width: int) -> Form:
    return form if form.width == width else concat(form, Const(0, width - form.width))


def looked_up(form: Form) -> Form:
    """What is left of a form without the lookups that give it its address."""
    return looked_up(form.table) if isinstance(form, Lookup) else form


def shifted_up(form: Form, places: int) -> Form:
    return concat(Const(0, places), form) if places > 0 else form


def complement(form: Form) -> Form:
    return Negation(form, Const(1, 1), ones_complement=True)


def flipped(form: Form, sign_bit: int) -> Form:
    """A form with the top bit of its word inverted, if `sign_bit` is that bit's value and not 0."""
    return Sum((form,), sign_bit.bit_length(), sign_bit) if sign_bit else form


def placed(form: Form, built: tuple[int, ...], wanted: tuple[int, ...]) -> Form:
    """`form` gives the `built` bits of a word. Put the `wanted` ones in their places, with zeros between."""
    if built == wanted == tuple(range(len(wanted))):
        return form
    places = (Bits((built.index(bit),)) if bit in wanted else Const(0, 1) for bit in range(wanted[-1] + 1))
    return lookup(widened(form, len(built)), concat(*places))


def masked(form: Form, width: int, data_mask: int) -> Form:
    """A word with 0 in the bits that nothing reads."""
    if not data_mask:
        return Const(0, width)
    return widened(placed(form, tuple(range(width)), set_bits(data_mask)), width)
