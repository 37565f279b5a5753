"""One table's share of the work, which any process on any machine can do."""

from dataclasses import dataclass, replace
from functools import cached_property

from rlut.model.fingerprint import fingerprint
from rlut.model.form import Form
from rlut.model.neuron import Need, NeuronFunction
from rlut.model.options import Options
from rlut.model.tolerance import mistakes


@dataclass(frozen=True, eq=False)
class Task:
    table: NeuronFunction
    need: Need
    options: Options
    speed_level: int = 0  # from 1 up, the search gives more and more LUTs for a shorter path
    is_quick: bool = False  # whether it is a second look, which gets only a share of the effort

    @cached_property
    def key(self) -> str:
        """Equal for tasks that have the same solutions."""
        return fingerprint(
            replace(self.table, name=""), self.need, self.options, self.speed_level, self.is_quick
        )

    def checked(self, form: Form) -> Form:
        wrong = mistakes(self.table, self.table.as_built(form), self.need.data_mask, self.options)
        if wrong.any():
            raise RuntimeError(
                f"bug in rlut: the compressed {self.table.name} is wrong at address {wrong.argmax()}"
            )
        return form
