"""What an approximate neuron should give."""

from dataclasses import dataclass

import numpy as np

from rlut.model.arrays import Floats, Ints, Words
from rlut.model.form import Form


@dataclass(frozen=True, eq=False)
class FitGoal:
    """Codes are ranks here: a larger one stands for a larger activation."""

    address_width: int
    width: int
    addresses: Ints
    weights: Floats  # they add up to 1
    means: Floats

    def error_of(self, codes: Ints) -> float:
        """The mean squared error, less the part that no table could avoid."""
        return exact_sum(self.weights * (codes - self.means) ** 2)

    def error(self, form: Form) -> float:
        addresses: Words = self.addresses.astype(np.uint64)
        return self.error_of(form.evaluate(addresses))

    @property
    def mean(self) -> float:
        return exact_sum(self.weights * self.means)


def exact_sum(values: Floats) -> float:
    """Added strictly in order, which NumPy's own sum does not promise on every processor."""
    return float(np.cumsum(values)[-1])
