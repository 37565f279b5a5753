"""Says in words what a result promises. The summary, the report and the RTL all use the same ones."""

from math import floor

from rlut.model.classes import ClassRule
from rlut.model.result import NetworkResult, Result, TableResult, as_network
from rlut.model.table import Table
from rlut.model.tolerance import clamped_entries, largest_error, largest_true_error, tolerance_in_words
from rlut.wording import counted

EXACT = "Exact for every input."
MONOTONIC = "It never steps against the source, and the lowest and highest words are exact."


def promise(result: Result) -> str:
    """The first sentence is the claim, and names all that it rests on."""
    origin = result.origin
    if origin.agreement:
        claim, *details = _agreement(as_network(result))
    else:
        claim, *details = [*_errors(result), *_dont_cares(result)]
    if origin.assumptions:
        claim = f"{claim.removesuffix('.')}, provided that {', and that '.join(origin.assumptions)}."
    return " ".join([claim, *details])


def _agreement(result: NetworkResult) -> list[str]:
    origin = result.origin
    options = origin.options
    measured = origin.agreement
    assert measured is not None
    rule = ClassRule.of(result.source, options.threshold, options.signed_codes, options.groups)
    sentences = [
        f"Approximate: it promises the original's class on at least {options.agreement:g}% of the samples.",
        f"The class is {rule.in_words(measured.inner_output or result.source.ports.output)}.",
        f"Measured: {measured.overall:.2%} of all {origin.samples:,}, and "
        f"{measured.held_out:.2%} of the {measured.held_out_samples:,} held out from the fitting.",
    ]
    if measured.inner_output:
        sentences.append(
            "The logic behind that port is not covered, so the top's outputs may agree less often."
        )
    return sentences


def _errors(result: Result) -> list[str]:
    """What is promised of the care entries, and what was measured."""
    origin = result.origin
    options = origin.options
    if not isinstance(result, TableResult) or not isinstance(result.table, Table):
        return [] if origin.samples or origin.incomplete else [EXACT]
    table = result.table
    clamped = clamped_entries(table)
    true_error = largest_true_error(table, result.codes) if clamped or options.tolerant else None
    from_function = f"{floor(1000 * (true_error or 0)) / 1000:,.3f} of the last bit"
    clamping = f"{counted(clamped, 'entry is', 'entries are')} clamped"
    order = [MONOTONIC] if options.monotonic else []
    if options.faithful:
        rule = "is one of the two whole numbers next to the true value"
        claim = f"{clamping}, and each of the others {rule}" if clamped else f"each entry {rule}"
        return [f"Approximate: {claim}.", *order, f"The largest error measured is {from_function}."]
    if options.tolerance:
        sentences = [
            f"Approximate: each care entry is within {tolerance_in_words(table, options)} of its value.",
            *order,
            f"The largest error measured is {largest_error(table, result.codes):,.0f}.",
        ]
    elif origin.samples:
        sentences = []
    else:
        sentences = [EXACT if table.care.all() else "Exact on every care entry."]
    if clamped:
        sentences.append(f"But {clamping}, so the error from the function is up to {from_function}.")
    elif true_error is not None:
        sentences.append(f"From the function it is {from_function}.")
    return sentences


def _dont_cares(result: Result) -> list[str]:
    origin = result.origin
    sentences = []
    if origin.incomplete:
        sentences.append("Addresses that have no row in the source may give anything.")
    if origin.samples:
        sentences.append(
            f"Don't cares came from {counted(origin.samples, 'sample')}: inputs unlike them may give "
            "other outputs."
        )
        if origin.options.rarity > 1:
            sentences.append("With a rarity above 1, the rarest of the samples may too.")
    elif isinstance(result, TableResult):
        depth = result.table.depth
        if free := int((~result.care[:depth]).sum()):
            dont_cares = counted(free, "don't care")
            sentences.append(f"It may give anything at its {dont_cares}.")
        if depth < len(result.care):
            sentences.append(f"Addresses from {depth:,} up are don't cares, and may give anything.")
    return sentences


def table_promise(lut: TableResult) -> str:
    """What one of a network's tables promises."""
    if lut.origin.agreement:
        return "Approximate: fitted to the samples, as a part of its network. The top module has the promise."
    which = "that the samples reach often enough" if lut.origin.samples else "that its network can produce"
    cares = counted(int(lut.care.sum()), "address", "addresses")
    if len(lut.table.lookups) > 1:
        cares += " of its tables"
    return f"Exact, in the bits that are read, on the {cares} {which}."
