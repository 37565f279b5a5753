"""One table's share of the work, which any process on any machine can do."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from rlut.care.trim import Need
from rlut.model.arrays import all_addresses
from rlut.model.form import Form
from rlut.model.options import Options
from rlut.model.table import Table


@dataclass(frozen=True, eq=False)
class Task:
    table: Table
    need: Need
    options: Options

    @cached_property
    def key(self) -> str:
        """Equal for tasks that have the same answer."""
        table = self.table
        settings = _code_digest(), table.width, table.depth, table.signed, self.need, self.options
        return hashlib.sha256(
            repr(settings).encode() + table.values.tobytes() + table.care.tobytes()
        ).hexdigest()

    def first_mistake(self, form: Form) -> int | None:
        """The lowest care address at which a form differs from the original table."""
        table = self.table
        got = form.evaluate(all_addresses(table.address_width))
        wrong = np.flatnonzero((got != table.values & self.need.data_mask) & table.care)
        return int(wrong[0]) if len(wrong) else None

    def checked(self, form: Form) -> Form:
        if (address := self.first_mistake(form)) is not None:
            raise RuntimeError(f"bug in rlut: the compressed {self.table.name} is wrong at address {address}")
        return form


@cache
def _code_digest() -> str:
    """Another release may find another form, and a resumed run must equal an unbroken one."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
