"""What the user asks of the search and of the hardware."""

from dataclasses import dataclass

from rlut.errors import check_choice, check_integer
from rlut.limits import MAX_STAGES

METHODS = ("auto", "reducedlut", "compressedlut", "plain", "random")
OBJECTIVES = ("luts", "bits")
STYLES = ("memory", "xilinx")
MAX_EFFORT = 100


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    objective: str = "luts"
    effort: int = 3
    exiguity: int = 250
    rarity: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("objective", self.objective, OBJECTIVES)
        for name, least, most in (
            ("effort", 1, MAX_EFFORT),
            ("exiguity", 0, None),
            ("rarity", 0, None),
            ("seed", 0, None),
        ):
            object.__setattr__(self, name, check_integer(name, getattr(self, name), least, most))

    @property
    def uses_dont_cares(self) -> bool:
        return self.method not in ("plain", "compressedlut")


@dataclass(frozen=True)
class Hardware:
    style: str = "memory"
    stages: int = 0
    enable: bool = False

    def __post_init__(self) -> None:
        check_choice("style", self.style, STYLES)
        object.__setattr__(self, "stages", check_integer("stages", self.stages, 0, MAX_STAGES))
