"""What this search trades, in one place."""

from dataclasses import dataclass

from rlut.search.context import Tuning


@dataclass(frozen=True)
class FoldTuning(Tuning):
    most_folds: int = 4  # Each doubles the cases that the output must tell apart.
    fewest_address_bits: int = 7  # A smaller table takes one LUT for each bit as it is.
    # Pairs of entries that a symmetry is first tried on; more take longer to turn a table down.
    samples: int = 48
    fewest_samples: int = 8
    # That must agree; it leaves room for don't cares' and exceptions' bad luck.
    least_sample_share: float = 0.7
    # Of the pairs that tell anything; more would cost more than the fold saves.
    most_exceptions: float = 1 / 32
    fewest_mirrored_bits: int = 4  # of a part of the address; fewer are symmetric by chance


TUNING = FoldTuning()
