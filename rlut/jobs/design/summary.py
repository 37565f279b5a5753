"""The figures of `report.json` for a design: those of its parts, together."""

from collections.abc import Sequence
from dataclasses import asdict

from rlut.jobs.summary import Report
from rlut.model.design import Decision, DesignResult
from rlut.model.options import Hardware
from rlut.model.promise import EXACT
from rlut.wording import listed

_SUMMED = ("bits", "plain_bits", "luts", "plain_luts", "registers", "carry_chains", "constant_carry_sites")
_GREATEST = ("levels", "period_ns", "plain_period_ns", "samples", "unseen_rate", "latency")


def summarise_design(design: DesignResult, hardware: Hardware, parts: Sequence[Report]) -> Report:
    """The logic that was left as it is has no part in any figure."""
    late = [part for part in parts if part["period_met"] is False]
    return {
        "name": design.name,
        "kind": "design",
        "source": design.origin.source,
        **asdict(design.origin.options),
        **asdict(hardware),
        "device": hardware.family(design.origin.options.target),
        **{key: sum(part[key] for part in parts) for key in _SUMMED},
        **{key: max((part[key] for part in parts), default=0) for key in _GREATEST},
        "approximate": any(part["approximate"] for part in parts),
        "promise": _promise(parts),
        "proof": design.origin.proof or None,
        "error": next((part["error"] for part in parts if part["error"]), None),
        "period_met": None if design.origin.options.period is None else not late,
        "stages_needed": None,
        "latency_needed": None,
        "tops": [top.name for top in design.shell.tops],
        "saving": design.shell.saving._asdict() | {"style": design.shell.planned_style},
        "left_behind": list(design.shell.left_behind),
        "parts": [
            {"replaces": module}
            | {key: value for key, value in part.items() if key != "tables"}
            | {"tables": len(part["tables"])}
            for module, part in zip(design.modules, parts, strict=True)
        ],
        "roms": [_row(decision) for decision in design.shell.decisions],
        "left": [_row(decision) for decision in design.shell.decisions if not decision.parts],
        "tables": [row | {"part": part["name"]} for part in parts for row in part["tables"]],
    }


def _row(decision: Decision) -> Report:
    return {"name": decision.name, **decision._asdict(), "parts": list(decision.parts)}


def _promise(parts: Sequence[Report]) -> str:
    if not parts:
        return "Nothing was replaced, so the RTL is the source as it was."
    names_by_promise: dict[str, list[str]] = {}
    for part in parts:
        names_by_promise.setdefault(part["promise"], []).append(part["name"])
    if len(names_by_promise) == 1:
        return next(iter(names_by_promise))
    lines = [f"{listed(names)}: {promise}" for promise, names in names_by_promise.items() if promise != EXACT]
    if EXACT in names_by_promise:
        lines.append("The other parts are exact for every input.")
    return "\n".join(lines)
