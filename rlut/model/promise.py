"""Says in words what a result promises. The summary, the report and the RTL all use the same ones."""

from rlut.model.result import Result, TableResult, as_network
from rlut.model.table_sum import TableSum
from rlut.model.tolerance import largest_error
from rlut.wording import counted

EXACT = "Exact for every input."


def promise(result: Result) -> str:
    origin = result.origin
    options = origin.options
    sentences = []
    if origin.agreement:
        measured = origin.agreement
        votes = f", by the sums of {options.groups} groups," if options.groups else ""
        return (
            f"Approximate: it promises the original's class{votes} on at least {options.agreement:g}% of the "
            f"samples. Measured: {measured.overall:.2%} of all {origin.samples:,}, and "
            f"{measured.held_out:.2%} of the {measured.held_out_samples:,} held out from the fitting."
        )
    if options.tolerant:
        (lut,) = as_network(result).tables
        error = largest_error(lut.table, options, lut.codes)
        if options.faithful:
            sentences.append(
                "Approximate: each entry is one of the two whole numbers next to the true value."
            )
            sentences.append(f"The largest error measured is {min(error, 0.999):.3f} of the last bit.")
        else:
            sentences.append(f"Approximate: each care entry is within {options.tolerance:,} of its value.")
            sentences.append(f"The largest error measured is {error:,.0f}.")
    if origin.incomplete:
        sentences.append("Addresses that have no row in the source may give anything.")
    if origin.samples:
        sentences.append(
            f"Don't cares came from {counted(origin.samples, 'sample')}: inputs unlike them may give "
            "other outputs."
        )
        if options.rarity > 1:
            sentences.append("With a rarity above 1, the rarest of the samples may too.")
    elif isinstance(result, TableResult) and (free := int((~result.care[: result.table.depth]).sum())):
        if not sentences:
            sentences.append("Exact on every care entry.")
        dont_cares = counted(free, "don't care")
        sentences.append(f"It may give anything at its {dont_cares}.")
    return " ".join(sentences) or EXACT


def table_promise(lut: TableResult) -> str:
    """What one of a network's tables promises."""
    if lut.origin.agreement:
        return "Approximate: fitted to the samples, as a part of its network. The top module has the promise."
    which = "that the samples reach often enough" if lut.origin.samples else "that its network can produce"
    cares = counted(int(lut.care.sum()), "address", "addresses")
    if isinstance(lut.table, TableSum):
        cares += " of its tables"
    return f"Exact, in the bits that are read, on the {cares} {which}."
