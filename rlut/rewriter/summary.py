"""The figures of `report.json` for a design: those of its parts, together."""

from collections.abc import Sequence
from dataclasses import asdict

from rlut.model.options import Hardware
from rlut.model.promise import EXACT
from rlut.model.result import Origin
from rlut.results.summary import Report
from rlut.rewriter.decisions import Decision
from rlut.wording import listed

_SUMMED = ("bits", "plain_bits", "luts", "plain_luts", "registers", "carry_chains", "constant_carry_sites")
_GREATEST = ("levels", "period_ns", "plain_period_ns", "samples", "unseen_rate", "latency")


def parts_together(
    origin: Origin, hardware: Hardware, parts: Sequence[Report], replaced: Sequence[str]
) -> Report:
    """The logic that was left as it is has no part in any figure."""
    late = [part for part in parts if part["period_met"] is False]
    return {
        "kind": "design",
        "source": origin.source,
        **asdict(origin.options),
        **asdict(hardware),
        "device": hardware.family(origin.options.target),
        "device_title": hardware.device(origin.options).title,
        **{key: sum(part[key] for part in parts) for key in _SUMMED},
        **{key: max((part[key] for part in parts), default=0) for key in _GREATEST},
        "approximate": any(part["approximate"] for part in parts),
        "promise": _promise(parts),
        "proof": origin.proof or None,
        "error": next((part["error"] for part in parts if part["error"]), None),
        "period_met": None if origin.options.period is None else not late,
        "stages_needed": None,
        "latency_needed": None,
        "parts": [
            {"replaces": module}
            | {key: value for key, value in part.items() if key != "tables"}
            | {"tables": len(part["tables"])}
            for module, part in zip(replaced, parts, strict=True)
        ],
        "tables": [row | {"part": part["name"]} for part in parts for row in part["tables"]],
    }


def rom_rows(decisions: Sequence[Decision]) -> Report:
    rows = [{"name": each.name, **each._asdict(), "parts": list(each.parts)} for each in decisions]
    return {"roms": rows, "left": [row for row in rows if not row["parts"]]}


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
