"""Turns a form into a datapath, and gives each step a name and a sentence for the people who review it."""

from collections import Counter, deque
from enum import Enum, auto

import numpy as np

from rlut.model.arrays import all_addresses, ones
from rlut.model.blocks import is_block
from rlut.model.datapath import (
    ADDRESS,
    DATA,
    HIGH,
    LOW,
    Bit,
    Datapath,
    NamedMemory,
    Operation,
    Operator,
    Vector,
    constant,
    inverted,
    resized,
    trimmed,
    value_of,
    word,
)
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Form,
    Lookup,
    MultiplyAdd,
    Negation,
    Product,
    Rom,
    Shift,
    Sum,
    children,
    has_product_term,
    looked_up,
    roms,
)
from rlut.model.products import centre_of
from rlut.model.steps import StepList, selected

_CONTENTS = {
    "bias": "What each sub-table adds to all its words",
    "ust": "The unique sub-tables, one after another",
    "idx": "Which unique sub-table each sub-table is made from",
    "rsh": "How far each sub-table is shifted right",
    "lb": "The lowest bits of each word",
    "c0": "Each segment's constant",
    "c1": "Each segment's slope",
    "c2": "Each segment's curvature",
    "first": "The words of the first segment",
    "patch": "Set where the curve would round to a wrong word",
    "misfit_patch": "What is added in the segments that are too steep for their curve",
    "term": "One term of a sum",
    "code": "A short code for some address bits; values with equal effects share one",
    "sign": "Whether each part of the folded table is negated",
    "offset": "What each part of the folded table adds to the stored words",
    "lift": "What each part of the folded table adds to the stored words",  # as formats up to 4 name it
    "swap": "Where the fields of the word change places",
    "window": "The words inside the window",
    "is_inside": "Set for the addresses inside the window",
    "is_passed": "Set where the word is the address itself",
    "exception": "The words of the exceptions",
    "is_exception": "Set for the few addresses that are exceptions",
}
# By the role of the memory that selects.
_CHOICES = {
    "is_exception": ("corrected", "Exceptions have words of their own."),
    "is_inside": ("windowed", "The window has a table of its own."),
    "is_passed": ("passed", "Where the word is the address itself, pass that through."),
    "swap": ("swapped", "Take this field from the one that the fold put in its place."),
}


class _Use(Enum):
    """What a value is for."""

    DATA = auto()
    INDEX = auto()
    COEFFICIENT = auto()


def datapath_of(form: Form, address_width: int) -> Datapath:
    lowering = _Lowering(form)
    data = lowering.value(form, word(ADDRESS, address_width), _Use.DATA)
    return Datapath(address_width, tuple(lowering.steps.steps), data, lowering.memories).pruned()


def named_memories(form: Form) -> dict[str, Rom]:
    """A form's memories by role, outermost first.

    Where a role comes again, the next are `ust_2`, `ust_3` and so on.
    """
    names: dict[Rom, str] = {}
    seen: Counter[str] = Counter()
    waiting = deque([form])
    while waiting:
        part = waiting.popleft()
        waiting.extend(children(part))
        if isinstance(part, Rom) and part not in names:
            seen[part.role] += 1
            names[part] = part.role if seen[part.role] == 1 else f"{part.role}_{seen[part.role]}"
    return {name: memory for memory, name in names.items()}


class _Lowering:
    def __init__(self, whole: Form) -> None:
        self.steps = StepList([ADDRESS, DATA])
        self.memories = {
            memory: NamedMemory(name, _CONTENTS.get(memory.role, "The stored words") + ".")
            for name, memory in named_memories(whole).items()
        }
        self.aliases: dict[Vector, Vector] = {}  # for the wiring that has a name

    def value(self, form: Form, address: Vector, use: _Use) -> Vector:
        def value(part: Form, own_use: _Use = use) -> Vector:
            return self.value(part, address, own_use)

        match form:
            case Const():
                return constant(form.value, form.width)
            case Bits():
                picked = tuple(address[place] if place < len(address) else LOW for place in form.positions)
                return self.aliases.get(picked, picked)
            case Rom():
                return self._read(form, resized(address, form.address_width))
            case Lookup():
                address_use = _Use.INDEX if any(roms(form.table)) and not any(roms(form.address)) else use
                return self.value(form.table, value(form.address, address_use), use)
            case Concat():
                return tuple(bit for part in form.parts for bit in value(part))
            case Shift():
                return self._shift(value(form.value), trimmed(value(form.amount)))
            case Choice():
                low, high = (resized(value(part), form.width) for part in (form.low, form.high))
                return self._choice(form, value(form.select), high, low)
            case Negation():
                return self._negation(form, value(form.value), resized(value(form.select), 1), use)
            case Product():
                return self._product(form, value(form.coefficient, _Use.COEFFICIENT), value(form.factor), use)
            case MultiplyAdd():
                return self._multiplied(
                    form,
                    value(form.coefficient, _Use.COEFFICIENT),
                    value(form.factor),
                    value(form.addend),
                    use,
                )
            case Sum():
                return self._sum(form, address, use)

    def _read(self, memory: Rom, index: Vector) -> Vector:
        wiring = None if is_block(memory) else _as_wiring(memory, index)
        if wiring is not None:
            return wiring
        name, comment = self.memories[memory]
        read = Operation(Operator.READ, (index,), memory.width, form=memory)
        value = self.steps.named(name, read, comment)
        self.steps.bound(value, int(memory.values.max()))
        return value

    def _shift(self, value: Vector, amount: Vector) -> Vector:
        if (places := value_of(amount)) is not None:
            return resized(value[places:], len(value))
        shift = Operation(Operator.SHIFT, (value, amount), len(value))
        return self.steps.named("shifted", shift, "Scale the unique sub-table down to this sub-table.")

    def _choice(self, form: Choice, condition: Vector, high: Vector, low: Vector) -> Vector:
        width = max(len(trimmed(high)), len(trimmed(low)))
        selector = looked_up(form.select)
        name, comment = "chosen", "Take the word from the part of the table that has this address."
        if isinstance(selector, Rom) and selector.role in _CHOICES:
            name, comment = _CHOICES[selector.role]
        elif 0 in (value_of(high), value_of(low)):
            name, comment = "gated", "This is 0 in one part of the table."
        choice = selected(condition, high[:width], low[:width])
        return resized(self.steps.computed(name, choice, comment), form.width)

    def _negation(self, form: Negation, value: Vector, condition: Vector, use: _Use) -> Vector:
        if value_of(condition) == 0 or not value:
            return value
        name = "negated"
        comment = "In the part that was folded away, the words are upside down."
        if use is _Use.INDEX:
            name = "mirrored"
            comment = "The part that was folded away reads the stored part backwards."
        complement = selected(condition, inverted(value), value)
        if form.ones_complement:
            return self.steps.computed(name, complement, comment)
        negation = Operation(Operator.ADD, (complement, resized(condition, len(value))), len(value))
        return self.steps.named(name, negation, f"{comment} To negate, invert and add 1.")

    def _product(self, form: Product, coefficient: Vector, factor: Vector, use: _Use) -> Vector:
        product = Operation(Operator.PRODUCT, (coefficient, factor), form.width, form=form)
        name, what = ("curvature_term", "curvature") if use is _Use.COEFFICIENT else ("slope_term", "slope")
        comment = (
            f"The signed {what} times the position, counted from {centre_of(len(factor))}. "
            f"Adding {form.bias} keeps that positive."
        )
        return self.steps.named(name, product, comment)

    def _multiplied(
        self, form: MultiplyAdd, coefficient: Vector, factor: Vector, addend: Vector, use: _Use
    ) -> Vector:
        width = max(form.width, len(coefficient), len(factor))
        addends = [resized(addend, width)] if value_of(addend) != 0 else []
        what, total = ("curvature", "slope") if use is _Use.COEFFICIENT else ("slope", "polynomial")
        comment = f"A multiplier takes the {what} times the distance from the middle of the segment."
        if addends:
            comment += " Its adder adds the next coefficient."
        operation = Operation(Operator.MULTIPLY, (coefficient, factor, *addends), width)
        return self.steps.named(total if addends else f"{what}_term", operation, comment)[: form.width]

    def _sum(self, form: Sum, address: Vector, use: _Use) -> Vector:
        name, comment = "total", "Add the terms up."
        if has_product_term(form):
            self._name_segment(form, address)
            name, comment = "polynomial", "The segment's polynomial, by Horner's rule."
            if use is _Use.COEFFICIENT:
                name, comment = "slope", "The slope at this position."
        elif use is _Use.INDEX:
            name, comment = "moved", "Move the address, so that the table's symmetry falls on a power of two."
        elif len(form.terms) == 1:
            comment = "Add the constant that was taken off the stored words."
        if form.fraction:
            comment += (
                f" Bits {form.fraction - 1} to 0 are a fraction."
                if form.fraction > 1
                else " Bit 0 is a fraction."
            )
        terms = [self.value(term, address, _Use.DATA if use is _Use.INDEX else use) for term in form.terms]
        top = form.fraction + form.width
        if not form.saturate:
            return self.steps.total(name, terms, form.offset, top, comment)[form.fraction :]

        most = max(sum(map(self.steps.largest, terms)) + form.offset, 0)
        sign = max(top, most.bit_length(), form.offset.bit_length())
        total = self.steps.total(name, terms, form.offset, sign + (form.offset < 0), comment)
        overflow = total[top:sign] if most > ones(top) else ()
        clamped = selected(overflow, (HIGH,) * form.width, total[form.fraction : top])
        clamped = selected(total[sign:], (LOW,) * form.width, clamped)
        return self.steps.computed("clamped", clamped, "Clamp the sum to the range of the word.")

    def _name_segment(self, form: Sum, address: Vector) -> None:
        """A polynomial's first term reads the bits of the segment, and its product those below them."""
        for number, term in enumerate(form.terms):
            while isinstance(term, Lookup) and term.address == Bits(tuple(range(term.address.width))):
                term = term.table
            if not number and isinstance(term, Lookup) and isinstance(term.address, Bits):
                segment = self.value(term.address, address, _Use.INDEX)
                self._alias("segment", segment, "The high bits pick a segment, which has its own polynomial.")
            elif isinstance(term, Product) and term.factor == Bits(tuple(range(term.factor.width))):
                position = self.value(term.factor, address, _Use.INDEX)
                self._alias("position", position, "The low bits count along the segment.")

    def _alias(self, name: str, vector: Vector, comment: str) -> None:
        if vector not in self.aliases.values():
            alias = self.steps.named(name, vector, comment)
            self.aliases[vector] = alias


def _as_wiring(memory: Rom, index: Vector) -> Vector | None:
    """A memory's word, if each of its bits is a constant or another bit of the index."""
    addresses = all_addresses(len(index))
    for place, bit in enumerate(index):
        if not bit.word:
            addresses = addresses[(addresses >> place) & 1 == bit.is_inverted]
    words = memory.evaluate(addresses)
    sources = {LOW: np.zeros_like(addresses)} | {
        bit: (addresses >> place) & 1 for place, bit in enumerate(index) if bit.word
    }
    wires: list[Bit] = []
    for column in ((words >> place) & 1 for place in range(memory.width)):
        source = next((bit for bit, levels in sources.items() if not np.ptp(column ^ levels)), None)
        if source is None:
            return None
        wires += [source] if column[0] == sources[source][0] else inverted((source,))
        if source != LOW:
            del sources[source]
    return tuple(wires)
