"""Turns a `case` statement into a table."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlut.errors import RlutError, note
from rlut.formats.verilog.circuit import Place
from rlut.formats.verilog.expressions import Wiring, is_floating
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.slang import statements, unconverted
from rlut.limits import MAX_ADDRESS_BITS, MAX_WIDTH
from rlut.model.arrays import Ints, Mask, all_addresses, ones, sign_extend
from rlut.model.table import Table
from rlut.wording import counted

_WILDCARDS = {"Normal": "", "WildcardJustZ": "z", "WildcardXOrZ": "xz"}


class Column(NamedTuple):
    """What a `case` assigns to one target, by address."""

    values: NDArray[Any]  # Python's own integers if they are too wide for NumPy's
    known: Mask  # not just x or z
    given: Mask


def assignment(wiring: Wiring, statement: Node) -> Node:
    """The one plain assignment that a statement must be."""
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


class CaseReader:
    """Reads the rows of a `case` whose arms assign nothing but constants."""

    def __init__(self, wiring: Wiring, case: Node, preset: Node | None = None) -> None:
        """`preset` is a statement before the case, which acts as a default."""
        self.wiring = wiring
        self.case = case
        self.selector = unconverted(case.expr)
        if case.condition.name not in _WILDCARDS:
            raise wiring.refusal(self.selector, "a case inside")
        self.address_width = selector_width(case)
        if not self.selector.type.isIntegral or self.address_width > MAX_ADDRESS_BITS:
            raise _too_large(wiring, case)
        self.rows = 0  # that have a label
        self.floating_row: Node | None = None  # one that assigns a z
        self.arms = [(item.expressions, item.stmt) for item in case.items]
        self.arms += [(None, fallback) for fallback in (case.defaultCase, preset) if fallback]
        self.targets: dict[tuple[int, ...], Node] = {}  # the first assignment to each, by its wires
        self.columns: dict[tuple[int, ...], Column] = {}
        # Labels are compared with the selector at the width of the widest, and perhaps with its sign.
        self._compared = all_addresses(self.address_width)
        if case.expr.type.isSigned:
            self._compared = sign_extend(self._compared, self.address_width).astype(np.uint64)
        self._unmatched = np.ones(len(self._compared), np.bool_)
        for labels, statement in self.arms:
            self._read_arm(labels, statement, is_preset=statement is preset)
        if not self.targets:
            raise wiring.refusal(case, "the empty case")

    def _read_arm(self, labels: Node | None, statement: Node, is_preset: bool) -> None:
        """Enter an arm's word at its addresses. As in Verilog, the first row that matches wins."""
        wiring = self.wiring
        words = {}
        for step in statements(statement):
            row = assignment(wiring, step)
            digits = wiring.digits(row.right)
            if digits is None:
                raise wiring.refusal(step, "a row that is no constant,")
            if is_floating(digits):
                self.floating_row = row
            words[self._column(row)] = _where(digits, "1"), bool(digits.strip("xz"))
        if labels is None:
            labels = [None]  # the default arm
        for label in labels:
            addresses, lifted_values = self._matches(label)
            if label is not None:
                self.rows += 1 if lifted_values is None else len(addresses)
            for target, (value, known) in words.items():
                column = self.columns[target]
                if is_preset:
                    addresses = np.flatnonzero(~column.given)
                column.values[addresses] = value if lifted_values is None else lifted_values
                column.known[addresses] = known
                column.given[addresses] = True
            self._unmatched[addresses] = False

    def _column(self, row: Node) -> tuple[int, ...]:
        target = tuple(self.wiring.wires(row.left))
        if target not in self.targets:
            taken = [wire for other in self.targets for wire in other]
            if not set(taken).isdisjoint(target):
                raise self.wiring.refusal(row, "a row that assigns part of another's target,")
            self.targets[target] = row
            size = len(self._compared)
            values = np.zeros(size, np.uint64 if len(target) <= MAX_WIDTH else object)
            self.columns[target] = Column(values, np.zeros(size, np.bool_), np.zeros(size, np.bool_))
        return target

    def _matches(self, label: Node | None) -> tuple[Ints, Ints | None]:
        """The addresses that a label is the first to match. For a lifted run, also the values of its rows."""
        if label is None:
            return np.flatnonzero(self._unmatched), None
        pattern = self.wiring.digits(label)
        if pattern is None:
            raise self.wiring.refusal(label, "the variable case label")
        wanted = _where(pattern, "1")
        wild = _where(pattern, _WILDCARDS[self.case.condition.name])
        if rows := self.wiring.sources.lifted_rows(label):
            # A lifted label is never negative.
            inside = rows.addresses < len(self._compared) >> self.case.expr.type.isSigned
            addresses, first = np.unique(rows.addresses[inside], return_index=True)
            return addresses, rows.values[inside][first]  # these rows come first in their case
        fixed = ones(min(len(pattern), 64)) & ~wild
        if _where(pattern, "xz") & ~wild or (wanted >> 64 and not self.case.expr.type.isSigned):
            return np.zeros(0, np.int64), None
        candidates = np.arange(len(self._compared)) if wild else np.array([wanted & ones(self.address_width)])
        matching = self._compared[candidates] & np.uint64(fixed) == wanted & fixed
        return candidates[matching & self._unmatched[candidates]], None


def selector_width(case: Node) -> int:
    """Labels without a size widen a selector such as `a ^ b` to 32 bits, of which most stay 0."""
    selector = unconverted(case.expr)
    if selector.type.bitWidth > MAX_ADDRESS_BITS and selector.effectiveWidth:
        return int(selector.effectiveWidth)
    return int(selector.type.bitWidth)


def _too_large(wiring: Wiring, case: Node) -> RlutError:
    return wiring.place(case).error(
        f"a table may have at most {MAX_ADDRESS_BITS} address bits and {MAX_WIDTH} data bits"
    )


def read_case(
    wiring: Wiring, case: Node, preset: Node | None, clocked: bool, name: str
) -> tuple[Table, list[int], list[int], Mask]:
    """Read a network's `case`.

    Return the table, its address wires, its data wires, and which addresses have a row.
    """
    reader = CaseReader(wiring, case, preset)
    if reader.floating_row is not None:
        raise wiring.refusal(reader.floating_row, "the z in")
    if reader.selector.type.isSigned:
        raise wiring.refusal(reader.selector, "a case on the signed value")
    if len(reader.columns) > 1:
        raise wiring.refusal(list(reader.targets.values())[1], "a second output of the table,")
    ((data, column),) = reader.columns.items()
    if len(data) > MAX_WIDTH:
        raise _too_large(wiring, case)
    if clocked and not column.given.all():
        raise wiring.place(case).error(f"this case holds its output at address {int(column.given.argmin())}")
    table = Table.from_codes(column.values & ones(len(data)), column.known, len(data), name=name)
    return table, wiring.wires(reader.selector)[: reader.address_width], list(data), column.given


def note_missing_rows(given: Mask, place: Place, others: int = 0) -> None:
    missing = counted(int((~given).sum()), "address", "addresses")
    more = f", like those of {counted(others, 'more table')}" if others else ""
    note(
        f"this case has no default, and no row for {missing}, from {int(given.argmin())} on; they are "
        f"taken never to occur, and may give anything{more}",
        *place,
    )


def _where(digits: str, wanted: str) -> int:
    marks = {ord(digit): "1" if digit in wanted else "0" for digit in "01xz"}
    return int(digits[::-1].translate(marks), 2)
