"""What the user asks of the search and of the hardware."""

from dataclasses import dataclass, replace

from rlut.errors import RlutError, check_choice, check_integer, check_positive
from rlut.limits import MAX_STAGES

METHODS = ("auto", "reducedlut", "compressedlut", "plain", "random")
OBJECTIVES = ("luts", "bits")
TARGETS = ("xilinx", "ecp5", "ice40")
STYLES = ("memory", "cells", "xilinx")
MAX_EFFORT = 100
MAX_PERIOD = 1_000_000  # a millisecond, in nanoseconds
MAX_TOLERANCE = 1 << 62


@dataclass(frozen=True)
class Options:
    """`rlut.compress` describes each of these."""

    method: str = "auto"
    objective: str = "luts"
    effort: int = 3
    exiguity: int = 250
    rarity: int = 1
    seed: int = 0
    target: str = "xilinx"
    period: float | None = None
    stages: int = 0  # that the result is planned for
    agreement: float | None = None
    threshold: int | None = None
    signed_codes: bool = False
    tolerance: int = 0
    faithful: bool = False

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("objective", self.objective, OBJECTIVES)
        check_choice("target", self.target, TARGETS)
        self._set("effort", check_integer("effort", self.effort, 1, MAX_EFFORT))
        self._set("exiguity", check_integer("exiguity", self.exiguity, 0))
        self._set("rarity", check_integer("rarity", self.rarity, 0))
        self._set("seed", check_integer("seed", self.seed, 0))
        self._set("stages", check_integer("stages", self.stages, 0, MAX_STAGES))
        self._set("tolerance", check_integer("tolerance", self.tolerance, 0, MAX_TOLERANCE))
        self._set("faithful", bool(self.faithful))
        self._set("signed_codes", bool(self.signed_codes))
        if self.period is not None:
            self._set("period", check_positive("period", self.period, "nanoseconds", MAX_PERIOD))
        if self.agreement is not None:
            self._set("agreement", check_positive("agreement", self.agreement, "percent", 100))
        if self.threshold is not None:
            self._set("threshold", check_integer("threshold", self.threshold, -(1 << 63)))
        self._check_error_budget()

    def _set(self, name: str, value: object) -> None:
        """Keep Python's own numbers, which JSON can hold. The class is frozen to everyone else."""
        object.__setattr__(self, name, value)

    def _check_error_budget(self) -> None:
        budgets = [name for name in ("agreement", "tolerance", "faithful") if getattr(self, name)]
        if len(budgets) > 1:
            raise RlutError(f"give either {budgets[0]} or {budgets[1]}, not both")
        if budgets and self.method != "auto":
            raise RlutError(f"{budgets[0]} needs the method auto; {self.method} is always exact on its cares")

    @property
    def uses_dont_cares(self) -> bool:
        return self.method not in ("plain", "compressedlut")

    @property
    def tolerant(self) -> bool:
        """Whether a table's entries may be a little off."""
        return self.faithful or self.tolerance > 0

    @property
    def approximate(self) -> bool:
        return self.tolerant or self.agreement is not None

    def exact(self) -> "Options":
        """In place of an agreement: exact on every sample, however rare its addresses are."""
        return replace(self, agreement=None, rarity=1)


@dataclass(frozen=True)
class Hardware:
    style: str = "memory"
    stages: int = 0
    enable: bool = False

    def __post_init__(self) -> None:
        check_choice("style", self.style, STYLES)
        object.__setattr__(self, "stages", check_integer("stages", self.stages, 0, MAX_STAGES))

    @property
    def has_cells(self) -> bool:
        return self.style != "memory"

    def family(self, target: str) -> str:
        """The device family whose cells are written or estimated, for a result with this target."""
        return "xilinx" if self.style == "xilinx" else target
