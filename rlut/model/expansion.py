"""Spells a datapath's products and long sums out in steps that are each one small adder.

A product of a coefficient and a 4-bit factor has two radix-4 digits, as `products` defines them. Each gives a
*row*, which selects 0, the coefficient or twice that, perhaps inverted, and leaves out the dropped columns.
A row's sign bit is inverted, which adds a constant and spares the sign extension. The rows then add up one by
one. Short steps give the pipeline places for its registers. Each running sum is *kept*: synthesis then gives
it a carry chain, whose LUTs also select the row. A tree of full adders would take half as many LUTs again.
"""

from dataclasses import replace

from rlut.model.datapath import (
    ADDRESS,
    DATA,
    LOW,
    Datapath,
    Expression,
    Operation,
    Operator,
    Step,
    Vector,
    constant,
    inverted,
    resized,
    rewired,
    runs,
    trimmed,
)
from rlut.model.form import Product
from rlut.model.products import Digit
from rlut.model.steps import StepList, selected

WORDS_PER_ADDER = 3  # as many as one carry chain adds, with a LUT6 before each position
BITS_PER_COUNTER = 6  # the inputs of a LUT6


def expanded(datapath: Datapath) -> Datapath:
    steps = StepList([ADDRESS, DATA], keeps_sums=True)
    products: dict[str, Vector] = {}

    def substituted(vector: Vector) -> Vector:
        bits = (
            (products[bit.word][bit.place], bit.is_inverted) if bit.word in products else (bit, False)
            for bit in vector
        )
        return tuple(inverted((bit,))[0] if is_inverted else bit for bit, is_inverted in bits)

    for step in datapath.steps:
        expression = rewired(step.expression, substituted)
        if isinstance(expression, Operation) and isinstance(expression.form, Product):
            products[step.name] = _product(steps, step, expression.form, *_vectors(expression))
            continue
        if isinstance(expression, Operation) and len(expression.operands) > WORDS_PER_ADDER:
            expression = _added(steps, step, _vectors(expression), expression.constant)
        steps.appended(step._replace(expression=expression))
    return replace(datapath, steps=tuple(steps.steps), data=substituted(datapath.data)).pruned()


def _vectors(operation: Operation) -> list[Vector]:
    return [operand for operand in operation.operands if not isinstance(operand, Operation)]


def _product(steps: StepList, step: Step, form: Product, coefficient: Vector, factor: Vector) -> Vector:
    total: Vector = ()
    for number, digit in enumerate(form.digits):
        name = f"{step.name}_row{number}"
        selects = factor[digit.position : digit.position + len(digit.values) // 2]
        shift = digit.position - form.dropped
        *others, last = digit.values
        comment = f"Row {number} is {', '.join(map(str, others))} or {last} times the coefficient."
        if not number:
            comment = f"{step.comment} Each row has its sign bit inverted for that. {comment}"
        terms = [steps.computed(name, _chosen(selects, _multiples(coefficient, digit, -shift)), comment)]
        if shift >= 0:  # A row that is whole also gets the 1 of its negation.
            is_negative = _chosen(selects, [constant(value < 0, 1) for value in digit.values])
            terms.append(steps.computed(f"{name}_carry", is_negative, comment))
        below = max(shift, 0)
        is_whole = number == len(form.digits) - 1 and not below
        name = step.name if is_whole else f"{step.name}_sum{number}"
        total = resized(total, below) + steps.total(
            name, [total[below:], *terms], 0, step.width - below, comment
        )
    return steps.named(step.name, total, "The product.") if len(runs(trimmed(total))) > 1 else total


def _multiples(coefficient: Vector, digit: Digit, dropped: int) -> list[Vector]:
    """A row for each value of its digit."""
    size = len(coefficient)
    multiples = (LOW,) * (size + 1), (*coefficient, coefficient[-1]), (LOW, *coefficient)
    rows = []
    for value in digit.values:
        *bits, sign = inverted(multiples[-value]) if value < 0 else multiples[value]
        rows.append((*bits, *inverted((sign,)))[min(max(dropped, 0), size) :])
    return rows


def _chosen(selects: Vector, options: list[Vector]) -> Expression:
    if not selects:
        return options[0]
    half = len(options) // 2
    return selected(
        selects[-1:], _chosen(selects[:-1], options[half:]), _chosen(selects[:-1], options[:half])
    )


def _added(steps: StepList, step: Step, terms: list[Vector], offset: int) -> Expression:
    """Add the narrowest terms first: a LUT's worth of single bits, or a few words, at a time."""
    while len(terms) > WORDS_PER_ADDER:
        waiting = sorted(map(trimmed, terms), key=len)
        terms = []
        while waiting:
            single_bits = sum(len(term) == 1 for term in waiting[:BITS_PER_COUNTER])
            group = waiting[: max(single_bits, WORDS_PER_ADDER)]
            del waiting[: len(group)]
            terms.append(
                trimmed(steps.total(f"{step.name}_part", group, 0, step.width, f"A part of {step.name}."))
            )
    return Operation(Operator.ADD, tuple(resized(term, step.width) for term in terms), step.width, offset)
