"""The user's samples, before it is known what they are the inputs of."""

from dataclasses import dataclass, replace

from rlut.errors import RlutError, check_integer, no_effect
from rlut.formats.samples import Data, NeuronLogs, open_samples_or_logs
from rlut.limits import MAX_WIDTH
from rlut.model.network import Network
from rlut.model.samples import Samples
from rlut.model.table import Table


@dataclass(frozen=True)
class Sampling:
    data: Data | None = None
    code_bits: int | None = None
    part: str | None = None  # the module of a design that they are the inputs of

    def __post_init__(self) -> None:
        if self.code_bits is not None:
            object.__setattr__(self, "code_bits", check_integer("code_bits", self.code_bits, 1, MAX_WIDTH))

    def warn_unless_used(self) -> None:
        for flag, value in (("code-bits", self.code_bits), ("samples-for", self.part)):
            if self.data is None and value is not None:
                no_effect(flag, "there are no samples")

    def checked_code_bits(self, width: int) -> int | None:
        if self.code_bits and width % self.code_bits:
            raise RlutError(f"codes of {self.code_bits} bits cannot make up an input of {width} bits")
        return self.code_bits

    def of(self, source: Table | Network) -> Samples | NeuronLogs | None:
        if self.data is None:
            return None
        network = source if isinstance(source, Network) else Network.of_table(source)
        code_bits = self.checked_code_bits(network.input_width)
        return open_samples_or_logs(self.data, replace(network, code_bits=code_bits or network.code_bits))
