"""One table's share of the work, which any process on any machine can do."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from rlut.care.needed_bits import on_needed_bits
from rlut.care.trim import Need
from rlut.model.arrays import all_addresses, gather_bits
from rlut.model.form import Form, Sum, reading, rom, widened
from rlut.model.options import Options
from rlut.model.table import Table
from rlut.model.table_sum import TableSum
from rlut.model.tolerance import outside_tolerance


@dataclass(frozen=True, eq=False)
class Task:
    table: Table
    need: Need
    options: Options
    speed_level: int = 0  # from 1 up, the search gives more and more LUTs for a shorter path

    @cached_property
    def key(self) -> str:
        """Equal for tasks that have the same solutions."""
        table = self.table
        settings = table.width, table.depth, table.signed, self.need, self.options, self.speed_level
        adder = (
            (table.positions, table.bias, table.shift, table.saturate) if isinstance(table, TableSum) else ()
        )
        residues = [] if table.residues is None else [table.residues]
        return digest((settings, adder), table.values, table.care, *residues)

    def plain_form(self) -> Form:
        """One memory, on the address bits that matter, with 0 in the bits that nothing reads."""
        table = self.table
        if isinstance(table, TableSum):
            return self.needed_sum(table).plain_form()
        cells = gather_bits(all_addresses(table.address_width), self.need.address_bits)
        values = np.zeros(1 << len(self.need.address_bits), table.values.dtype)
        values[cells] = table.values
        values[cells[table.care]] = table.values[table.care]
        return widened(reading(self.need.address_bits, rom("rom", values & self.need.data_mask)), table.width)

    def needed_sum(self, table: TableSum) -> TableSum:
        """The sum, with tables that read only the address bits which matter."""
        wired = set(self.need.address_bits)
        return table.with_terms([on_needed_bits(term, wired) for term in table.terms])

    def first_mistake(self, form: Form) -> int | None:
        """The lowest care address at which a form breaks the promise."""
        table = self.table
        if isinstance(table, TableSum):
            if not isinstance(form, Sum):
                return 0 if self.need.data_mask else None
            built = table.as_built(form)
            wrong = table.care & ((built.values != table.values) | (built.bias != table.bias))
            return int(wrong.argmax()) if wrong.any() else None
        got = form.evaluate(all_addresses(table.address_width))
        if self.options.tolerant:
            wrong = outside_tolerance(table, self.options, got)
        else:
            wrong = table.care & (got != table.values & self.need.data_mask)
        return int(wrong.argmax()) if wrong.any() else None

    def checked(self, form: Form) -> Form:
        if (address := self.first_mistake(form)) is not None:
            raise RuntimeError(f"bug in rlut: the compressed {self.table.name} is wrong at address {address}")
        return form


def digest(settings: object, *arrays: np.ndarray) -> str:
    """A name for a piece of work."""
    hashed = hashlib.sha256(repr((_code_digest(), settings)).encode())
    for array in arrays:
        hashed.update(array.tobytes())
    return hashed.hexdigest()


@cache
def _code_digest() -> str:
    """Another release may find another form, and a resumed run must equal an unbroken one."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
