"""Warns of a clock period that a result misses."""

from rlut.errors import note
from rlut.mapping.layout import lay_out, stages_needed
from rlut.mapping.networks import nanoseconds, picoseconds
from rlut.store.archive import Saved
from rlut.store.design import DesignResult
from rlut.workers import Workers


def warn_if_late(saved: Saved, workers: Workers) -> None:
    period = saved.result.origin.options.period
    if period is None:
        return
    layouts = [lay_out(part, saved.hardware, workers) for part in saved.parts]
    reached = max((layout.whole.period for layout in layouts), default=0)
    if reached <= picoseconds(period):
        return
    if isinstance(saved.result, DesignResult):
        remedy = "a design cannot take stages"
    else:
        stages = stages_needed(saved.result, layouts[0].device, period, workers)
        remedy = "no number of stages would do" if stages is None else f"--stages {stages} would do"
        origin = saved.result.origin
        if origin.latency_needed is not None and saved.hardware.stages == origin.options.stages:
            remedy = f"--latency {origin.latency_needed} would do"
    note(
        f"a period of {period:g} ns cannot be met: this is the fastest result, and "
        f"reaches about {nanoseconds(reached):.2f} ns; {remedy}"
    )
