"""What the user asks of the search and of the hardware.

Each field declares an option: its default, its check, and the flag and help of the commands.
"""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from rlut.errors import RlutError, check_choice, check_integer, check_positive
from rlut.families import DEVICES
from rlut.families.device import Device
from rlut.families.parts import Part, checked_part, part_named, part_on, unknown_part
from rlut.limits import MAX_LATENCY, MAX_STAGES

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

METHODS = ("auto", "reducedlut", "compressedlut", "plain", "random")
OBJECTIVES = ("luts", "bits")
INTERPOLATIONS = ("linear", "cubic")
TARGETS = tuple(DEVICES)
STYLES = ("memory", "cells", "xilinx")
MAX_EFFORT = 100
MAX_PERIOD = 1_000_000  # a millisecond, in nanoseconds
MAX_BLOCKS = 100_000  # more than any chip has
MAX_TOLERANCE = 1 << 62


class OneOf(NamedTuple):
    names: tuple[str, ...]

    def checked(self, name: str, value: Any) -> Any:
        check_choice(name, value, self.names)
        return value


class Whole(NamedTuple):
    least: int = 0
    most: int | None = None
    metavar: str = "N"

    def checked(self, name: str, value: Any) -> int:
        return check_integer(name, value, self.least, self.most)


class Positive(NamedTuple):
    unit: str
    most: int
    metavar: str

    def checked(self, name: str, value: Any) -> float:
        return check_positive(name, value, self.unit, self.most)


class Flag(NamedTuple):
    def checked(self, name: str, value: Any) -> bool:
        return bool(value)


class PartNumber(NamedTuple):
    def checked(self, name: str, value: Any) -> str:
        return checked_part(value)


def _option(default: Any, values: OneOf | Whole | Positive | Flag | PartNumber, explanation: str) -> Any:
    return field(default=default, metadata={"values": values, "help": explanation})


def _check_fields(settings: Any) -> None:
    """Keep Python's own numbers, which JSON can hold. The classes are frozen to everyone else."""
    for option in fields(settings):
        value = getattr(settings, option.name)
        if value is not None or option.default is not None:
            object.__setattr__(settings, option.name, option.metadata["values"].checked(option.name, value))


class OptionKeywords(TypedDict, total=False):
    """The fields of `Options` that `rlut.compress` takes by name. Editors cannot complete them otherwise."""

    method: str
    objective: str
    effort: int
    exiguity: int
    rarity: int
    seed: int
    target: str
    period: float | None
    stages: int
    latency: int | None
    agreement: float | None
    threshold: int | None
    groups: int | None
    tolerance: "int | ArrayLike"
    faithful: bool
    monotonic: bool
    part: str | None
    block_rams: int
    dsps: int


@dataclass(frozen=True)
class Options:
    method: str = _option(
        "auto",
        OneOf(METHODS),
        "Take the cheapest form for each table (auto), or one of the papers' methods or controls.",
    )
    objective: str = _option("luts", OneOf(OBJECTIVES), "Have the auto method minimise LUTs, or stored bits.")
    effort: int = _option(
        3,
        Whole(1, MAX_EFFORT),
        "Let the auto method search longer for a smaller result. Time grows in proportion.",
    )
    exiguity: int = _option(
        250, Whole(), "Let ReducedLUT rewrite a sub-table only if at most this many others are made from it."
    )
    rarity: int = _option(1, Whole(), "Keep an address only if at least this many samples reach it.")
    seed: int = _option(0, Whole(), "Seed the values that the random method fills in.")
    target: str = _option("xilinx", OneOf(TARGETS), "Count LUTs and delays on this family of FPGAs.")
    period: float | None = _option(
        None,
        Positive("nanoseconds", MAX_PERIOD, "NS"),
        "Use the fewest LUTs that meet this clock period, by rlut's estimate.",
    )
    stages: int = _option(0, Whole(0, MAX_STAGES), "Pipeline every table with this many registers.")
    latency: int | None = _option(
        None,
        Whole(0, MAX_LATENCY),
        "Give a network of sums of tables this many cycles, in place of its source's.",
    )
    agreement: float | None = _option(
        None,
        Positive("percent", 100, "PERCENT"),
        "Let a network change, as long as it keeps the original's class on this share of the samples.",
    )
    threshold: int | None = _option(
        None, Whole(-(1 << 63), metavar="CODE"), "With a single output code, take class 1 from this code up."
    )
    groups: int | None = _option(
        None,
        Whole(2),
        "Split the outputs into this many equal groups. The one with the largest sum is the class.",
    )
    signed_codes: bool = _option(False, Flag(), "Read a network's output codes as two's complement.")
    tolerance: int = _option(
        0,
        Whole(0, MAX_TOLERANCE),
        "Let each entry of a table be off by up to this much. In a design, --replace must name it.",
    )
    faithful: bool = _option(
        False, Flag(), "Let each entry of a function be either whole number next to its true value."
    )
    monotonic: bool = _option(
        False,
        Flag(),
        "With --faithful or a tolerance, never step against the source, and keep its lowest and highest "
        "words exact.",
    )
    part: str | None = _option(
        None,
        PartNumber(),
        "Count LUTs, delays and blocks on this part, such as iCE40UP5K. It implies the target.",
    )
    block_rams: int = _option(
        0, Whole(0, MAX_BLOCKS), "Let a table use up to this many block RAMs. On Xilinx, they are RAMB18s."
    )
    dsps: int = _option(0, Whole(0, MAX_BLOCKS), "Let a table use up to this many multipliers.")

    def __post_init__(self) -> None:
        _check_fields(self)
        if self.part and part_named(self.part):
            check_target(None if self.target == Options.target else self.target, self.part)
            object.__setattr__(self, "target", self.device.name)
        self._check_error_budget()

    def _check_error_budget(self) -> None:
        budgets = [name for name in ("agreement", "tolerance", "faithful") if getattr(self, name)]
        if len(budgets) > 1:
            raise RlutError(f"give either {budgets[0]} or {budgets[1]}, not both")
        if budgets and self.method != "auto":
            raise RlutError(f"{budgets[0]} needs the method auto; {self.method} is always exact on its cares")

    @property
    def chip(self) -> Part:
        if self.part is None:
            return part_on(DEVICES[self.target])
        return part_named(self.part) or unknown_part(DEVICES[self.target])

    @property
    def device(self) -> Device:
        return self.chip.device

    @property
    def uses_dont_cares(self) -> bool:
        return self.method not in ("plain", "compressedlut")

    @property
    def follows_a_paper(self) -> bool:
        return self.method in ("reducedlut", "compressedlut")

    @property
    def minimises_luts(self) -> bool:
        return self.method == "auto" and self.objective == "luts"

    @property
    def tolerant(self) -> bool:
        """Whether a table's entries may be a little off."""
        return self.faithful or self.tolerance > 0

    @property
    def approximate(self) -> bool:
        return self.tolerant or self.agreement is not None

    def exact(self) -> "Options":
        """The options to fall back on from an agreement: exact on every sample, however rare."""
        return replace(self, agreement=None, rarity=1)

    def without_tolerance(self) -> "Options":
        """Without any error in a table's entries."""
        return replace(self, tolerance=0, faithful=False, monotonic=False)


def check_target(target: str | None, part: str | None) -> None:
    """A target that the user gave must be the part's."""
    known = part_named(checked_part(part)) if part is not None else None
    if known and target not in (None, known.device.name):
        raise RlutError(
            f"the part {part} has the target {known.device.name}, not {target}; leave the target out"
        )


@dataclass(frozen=True)
class Hardware:
    style: str = _option(
        "memory",
        OneOf(STYLES),
        "Write portable logic, the target's own cells, or Xilinx cells. Cells take the fewest LUTs.",
    )
    stages: int = _option(0, Whole(0, MAX_STAGES), "Pipeline every table with this many registers.")
    enable: bool = _option(False, Flag(), "Add a clock enable port that holds every register.")

    def __post_init__(self) -> None:
        _check_fields(self)

    @property
    def has_cells(self) -> bool:
        return self.style != "memory"

    def family(self, target: str) -> str:
        """The device family whose cells are written or estimated, for a result with this target."""
        return "xilinx" if self.style == "xilinx" else target

    def device(self, options: Options) -> Device:
        family = self.family(options.target)
        return options.device if family == options.target else DEVICES[family]
