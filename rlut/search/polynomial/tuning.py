"""What this search trades, in one place."""

from dataclasses import dataclass

from rlut.search.context import Tuning


@dataclass(frozen=True)
class PolynomialTuning(Tuning):
    fewest_address_bits: int = 8  # A product costs more than a smaller table.
    fewest_low_bits: int = 3
    segment_bits: range = range(2, 11)
    segment_bits_with_blocks: range = range(2, 14)  # also for a large table
    block_bit_price: float = 0.01  # in LUTs, for each bit of a word; it leads the climb to fewer block RAMs
    fault_price: float = (
        500  # in LUTs, for each bit that rules a shape out; it leads the climb away from those
    )
    sampled_entries: int = 512  # of each segment of a large table; fewer let more shapes fail on the rest
    most_guard_bits: int = 14
    rounding_jerk: int = 4  # the largest third difference that rounding gives
    least_smooth_share: float = 0.9
    first_patch_cares: int = 300  # where the climb starts; it is about the best trade against guard bits
    first_tolerant_guard: int = 3
    most_patch_cares: int = 3000  # A larger patch costs more than shorter segments do.
    most_overshoot: float = 1 / 8  # of the last place; a segment whose curve misses by more is a misfit
    most_misfits: float = 0.25  # the share of segments; beyond it, shorter segments are cheaper
    misfit_bit_share: float = 0.7  # of their patch's bits that vary, since only the worst segments need all
    # Where this search for speed has not met a period, two products in series will not, and later ones take
    # time.
    last_quadratic_speed_level: int = 1
    # Changes to a segment's rounded c1 and c2. Only the worst segments, which size the patch, try the wider
    # set.
    nudges: tuple[int, ...] = (0, -1, 1)
    wide_nudges: tuple[int, ...] = (-3, -2, -1, 0, 1, 2, 3)
    fence_rounds: int = 8  # for a monotonic table; the steps backwards that are then left go to the patch
    worst_share: float = 0.25
    # That the other searches reach on a patch; more would lure the climb to fewer guard bits.
    cares_per_lut6: int = 24
    # Shapes are compared on the entries of a segment that lie closest to a rounding edge: at least so many,
    # and one in so many. Fewer are quicker, and more often misjudge a shape.
    fewest_critical: int = 96
    critical_one_in: int = 16
    most_strays: int = 4  # in a table: entries that a clamp or a special case has put off their curve
    stray_overshoot: float = 0.08  # of the last place, beyond the other segments'; rounding alone gives none


TUNING = PolynomialTuning()
