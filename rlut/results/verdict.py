"""What `verify` checked, and what it found."""

from dataclasses import dataclass, field

from rlut.wording import counted

BOTH_READINGS = (
    "  Read twice: cocotb and Verilator simulated the Verilog, and each table's logic as Yosys reads it "
    "gives the same words, with no undefined bit."
)


@dataclass
class Verdict:
    tables: int = 0
    proofs: list[str] = field(default_factory=list)
    samplings: list[str] = field(default_factory=list)  # of what is too large to try whole
    care_entries: int = 0
    cycles: int = 0  # of whole pipelines
    promises: list[str] = field(default_factory=list)  # that were checked
    unchecked: list[str] = field(default_factory=list)  # what was asked for, and could not be
    mismatches: list[str] = field(default_factory=list)

    def summary(self) -> str:
        """What was checked, for a verdict without mismatches."""
        checked = (
            f"{counted(self.care_entries, 'care entry', 'care entries')} of {counted(self.tables, 'table')}"
        )
        if self.cycles:
            checked += f", the wiring between them, and {self.cycles:,} cycles of the whole pipeline"
        lines = [
            f"Verified {checked}: all match."
            if self.tables
            else "Nothing was replaced, so nothing was simulated."
        ]
        if self.tables:
            lines.append(BOTH_READINGS)
        lines += [f"  Checked: {promise}." for promise in dict.fromkeys(self.promises)]
        lines += [f"  Proven: {proof}." for proof in self.proofs]
        lines += [f"  Sampled: {sampling}." for sampling in self.samplings]
        lines += [f"  Not checked: {omission}." for omission in self.unchecked]
        return "\n".join(lines)
