"""A network on its way through the passes."""

from dataclasses import dataclass, replace
from typing import Self

from rlut.families.device import Device
from rlut.formats.samples import NeuronLogs
from rlut.model.arrays import BitRows
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import KeptNeuron, NetworkResult, Origin
from rlut.model.samples import Samples
from rlut.search.solver import Draft, Solver


@dataclass(frozen=True)
class Job:
    source: Network
    network: Network  # as the passes have changed it so far
    samples: Samples | NeuronLogs | None  # whose don't cares the search may use
    origin: Origin
    solver: Solver
    kept_neurons: tuple[KeptNeuron, ...] | None = None  # once the network has other neurons than the source
    kept_samples: BitRows | None = None  # that an agreement was measured on
    draft: Draft | None = None  # once every neuron has a form

    @property
    def options(self) -> Options:
        return self.origin.options

    @property
    def device(self) -> Device:
        return self.options.device

    @property
    def result(self) -> NetworkResult:
        assert self.draft is not None
        result = replace(self.draft.result, origin=self.origin, kept_neurons=self.kept_neurons)
        return replace(result, source=self.source) if result.is_merged else result

    def afresh(self, origin: Origin) -> Self:
        return replace(self, network=self.source, origin=origin, kept_neurons=None, draft=None)
