"""Turns a `case` statement into a table."""

from collections.abc import Sequence

import numpy as np

from rlut.formats.verilog.expressions import Node, Wiring
from rlut.formats.verilog.files import MARKER, Rows
from rlut.limits import MAX_ADDRESS_BITS, MAX_WIDTH
from rlut.model.arrays import all_addresses, mask_of, ones
from rlut.model.table import Table

_WILDCARDS = {"Normal": "", "WildcardJustZ": "z", "WildcardXOrZ": "xz"}


def statements(statement: Node) -> list[Node]:
    """Without `begin`, `end` and empty statements."""
    kind = statement.kind.name
    if kind == "Block":
        return statements(statement.body)
    if kind == "List":
        return [inner for item in statement.list for inner in statements(item)]
    return [] if kind == "Empty" else [statement]


def assignment(wiring: Wiring, statement: Node) -> Node:
    found = statements(statement)
    if (
        len(found) != 1
        or found[0].kind.name != "ExpressionStatement"
        or found[0].expr.kind.name != "Assignment"
    ):
        raise wiring.refusal(statement, "the statement")
    if found[0].expr.isCompound:
        raise wiring.refusal(statement, "the compound assignment")
    return found[0].expr


def read_case(
    wiring: Wiring, case: Node, preset: Node | None, lifted: Sequence[Rows], name: str
) -> tuple[Table, list[int], list[int]]:
    """Return the table, its address wires and its data wires. `preset` is an assignment before the case."""
    selector = case.expr
    place = wiring.place(case)
    while selector.kind.name == "Conversion" and selector.isImplicit:
        selector = selector.operand
    if selector.type.isSigned or case.condition.name not in _WILDCARDS:
        raise wiring.refusal(selector, "a case inside, or on the signed value,")
    address = wiring.wires(selector)
    arms = [(item.expressions, item.stmt) for item in case.items]
    arms += [(None, fallback) for fallback in (case.defaultCase, preset) if fallback and statements(fallback)]
    if not arms:
        raise wiring.refusal(case, "the empty case")
    data = wiring.wires(assignment(wiring, arms[0][1]).left)
    if len(address) > MAX_ADDRESS_BITS or len(data) > MAX_WIDTH:
        raise place.error(
            f"a table may have at most {MAX_ADDRESS_BITS} address bits and {MAX_WIDTH} data bits"
        )

    addresses = all_addresses(len(address))
    values = np.zeros(len(addresses), np.uint64)
    care = np.zeros(len(addresses), np.bool_)
    given = care.copy()
    for labels, statement in reversed(arms):  # the first row that matches wins
        row = assignment(wiring, statement)
        digits = wiring.digits(row.right)
        if digits is None or wiring.wires(row.left) != data:
            raise wiring.refusal(statement, "a row that is no constant for the table's one output,")
        value = _where(digits, "1")
        known = bool(digits.strip("xz"))
        for label in [None] if labels is None else labels:
            pattern = "" if label is None else wiring.digits(label)
            if pattern is None:
                raise wiring.refusal(label, "the variable case label")
            wanted = _where(pattern, "1")
            wild = _where(pattern, _WILDCARDS[case.condition.name])
            if 0 <= wanted - MARKER < len(lifted):
                rows = lifted[wanted - MARKER]
                inside = rows.addresses < len(addresses)
                hit, first = np.unique(rows.addresses[inside], return_index=True)
                values[hit] = rows.values[inside][first]
                care[hit] = True
                given[hit] = True
            elif wanted < len(addresses) and not _where(pattern, "xz") & ~wild:
                fixed = ones(len(address)) & ~wild if pattern else 0
                hit = (
                    np.array([wanted])
                    if fixed == ones(len(address))
                    else np.flatnonzero(addresses & fixed == wanted)
                )
                values[hit] = value
                care[hit] = known
                given[hit] = True
    if not given.all():
        raise place.error(f"this case has no row for address {int(given.argmin())}, and no default")
    return Table.from_codes(values & ones(len(data)), care, len(data), name=name), address, data


def _where(digits: str, wanted: str) -> int:
    return mask_of([bit for bit, digit in enumerate(digits) if digit in wanted])
