"""Has Yosys's SAT solver prove the nets equal that the graph has not merged."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.formats.rtlil import FIRST_WIRE, ONE, UNKNOWN
from rlut.proof.graph import Graph
from rlut.proof.netlist import RESOLVED
from rlut.proof.nodes import CellOperator, Decoder, Logic, Multiplexer, NotProven
from rlut.tools.process import ToolStopped
from rlut.tools.yosys_process import run_script

# The solver's time grows with the square of a table's size. At this many entries it takes seconds.
MOST_CHOICES = 20_000
MOST_SHARED_ARMS = 32  # A multiplexer with more counts as a lookup.
SOLVER_SECONDS = 60
_SCRIPT = "read_rtlil miter.il\nsat -prove equal 1 -verify"


class Claim(NamedTuple):
    """The claim that a net of the replacement equals one of the source, whatever any x turns out to be."""

    name: str
    source: int
    replacement: int


def prove(graph: Graph, claims: Iterable[Claim]) -> None:
    unsettled = [claim for claim in claims if claim.source != claim.replacement]
    if not unsettled:
        return
    differs = f"{unsettled[0].name} may differ from the source, as Yosys reads that"
    miters = (_Miter(graph, unsettled, frees_shared) for frees_shared in (False, True))
    miter = next((miter for miter in miters if miter.size <= MOST_CHOICES), None)
    if miter is None:
        raise NotProven(differs)
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        Path(scratch, "miter.il").write_text(miter.text())
        try:
            run_script(_SCRIPT, Path(scratch), SOLVER_SECONDS)
        except ToolStopped as error:
            raise NotProven(error.cause) from None
        except RlutError:
            raise NotProven(differs) from None


class _Miter:
    def __init__(self, graph: Graph, claims: Sequence[Claim], frees_shared: bool) -> None:
        """With `frees_shared`, a large lookup that both sides share may give anything."""
        self.graph = graph
        self.claims = claims
        self.shared: set[int] = set()
        if frees_shared:
            self.shared = self._cone(claim.source for claim in claims) & self._cone(
                claim.replacement for claim in claims
            )
        self.nets = self._cone(net for claim in claims for net in claim[1:])
        self.nodes = list({id(node): node for net in sorted(self.nets) if (node := self._node(net))}.values())
        self.size = sum(len(node.choices) for node in self.nodes if isinstance(node, Multiplexer))
        self.wires: list[str] = []
        self.cells: list[str] = []
        self._matches: dict[tuple[Decoder, Sequence[int]], list[tuple[str, int]]] = {}

    def _node(self, net: int) -> Logic | None:
        """The node that drives a net, or None if the solver may set the net freely."""
        node = self.graph.nodes.get(net)
        if isinstance(node, Multiplexer) and net in self.shared and node.decoder.arms > MOST_SHARED_ARMS:
            return None
        return None if isinstance(node, CellOperator) and node.kind in ("read", RESOLVED) else node

    def _cone(self, outputs: Iterable[int]) -> set[int]:
        found = set(outputs)
        waiting = list(found)
        while waiting:
            node = self._node(waiting.pop())
            fresh = {*node.inputs, *node.outputs} - found if node else set()
            found |= fresh
            waiting += fresh
        return found

    def text(self) -> str:
        """A z is one more free net, so that nothing but z equals it."""
        for net in sorted(net for net in self.nets if net > UNKNOWN):
            self._wire(f"\\n{net}", is_free=net < FIRST_WIRE or self._node(net) is None)
        for node in self.nodes:
            if isinstance(node, Multiplexer):
                self.cells.append(f"connect {self._spec([node.output])} {self._multiplexer(node)}")
            else:
                pins = {name: self._spec(nets) for name, nets in node.pins}
                self._cell(node.kind, dict(node.parameters), pins, self._spec(node.outputs))
        verdicts = [
            self._binary("$eq", self._spec([claim.source]), self._spec([claim.replacement]))
            for claim in self.claims
        ]
        sizes = {"A_SIGNED": 0, "A_WIDTH": len(verdicts), "Y_WIDTH": 1}
        self._cell("$reduce_and", sizes, {"A": f"{{ {' '.join(verdicts)} }}"}, "\\equal")
        return "\n".join(["module \\miter", "wire output 1 \\equal", *self.wires, *self.cells, "end", ""])

    def _multiplexer(self, node: Multiplexer) -> str:
        *choices, otherwise = node.choices.tolist()
        selector = node.selector
        if node.decoder.patterns is None:
            needed = min(len(selector), (len(choices) - 1).bit_length())
            words = [*choices, *[otherwise] * (1 << needed)][: 1 << needed]
            pins = {"A": self._spec(words), "S": self._spec(selector[:needed])}
            result = self._cell("$bmux", {"WIDTH": 1, "S_WIDTH": needed}, pins)
            for net in selector[needed:]:
                pins = {"A": result, "B": self._spec([otherwise]), "S": self._spec([net])}
                result = self._cell("$mux", {"WIDTH": 1}, pins)
            return result
        result = self._spec([otherwise])
        for match, arm in reversed(self._arm_matches(node)):
            result = self._cell(
                "$mux", {"WIDTH": 1}, {"A": result, "B": self._spec([choices[arm]]), "S": match}
            )
        return result

    def _arm_matches(self, node: Multiplexer) -> list[tuple[str, int]]:
        key = node.decoder, node.selector
        if key not in self._matches:
            self._matches[key] = []
            for compared, value, arm in node.decoder.patterns or ():
                places = [place for place in range(len(node.selector)) if (compared >> place) & 1]
                seen = self._spec([node.selector[place] for place in places])
                wanted = self._spec([(value >> place) & 1 for place in places])
                self._matches[key].append(
                    (self._binary("$eq", seen, wanted, (len(places), len(places))), arm)
                )
        return self._matches[key]

    def _binary(self, kind: str, first: str, second: str, widths: tuple[int, int] = (1, 1)) -> str:
        sizes = {"A_SIGNED": 0, "B_SIGNED": 0, "A_WIDTH": widths[0], "B_WIDTH": widths[1], "Y_WIDTH": 1}
        return self._cell(kind, sizes, {"A": first, "B": second})

    def _cell(
        self, kind: str, parameters: dict[str, str] | dict[str, int], pins: dict[str, str], output: str = ""
    ) -> str:
        """Return its output."""
        number = len(self.cells)
        if not output:
            output = f"\\y{number}"
            self.wires.append(f"wire {output}")
        lines = [f"cell {kind} \\cell{number}"]
        lines += [f"parameter \\{name} {value}" for name, value in parameters.items()]
        lines += [f"connect \\{name} {spec}" for name, spec in (pins | {"Y": output}).items()]
        self.cells.append("\n".join([*lines, "end"]))
        return output

    def _wire(self, name: str, is_free: bool) -> str:
        self.wires.append(f"wire input {len(self.wires) + 2} {name}" if is_free else f"wire {name}")
        return name

    def _spec(self, nets: Sequence[int]) -> str:
        return f"{{ {' '.join(map(self._name, reversed(nets)))} }}"

    def _name(self, net: int) -> str:
        """Each x is a free input of its own. As a third level, it would spread and excuse anything."""
        if net == UNKNOWN:
            return self._wire(f"\\x{len(self.wires)}", is_free=True)
        return f"1'{net}" if net <= ONE else f"\\n{net}"
