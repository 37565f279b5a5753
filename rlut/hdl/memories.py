"""The portable style: memories, shifts and adds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amaranth import hdl
from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib.memory import Memory

from rlut.hdl.pipeline import Pipeline
from rlut.mapping.netlist import LUT_INPUTS
from rlut.model.arrays import ones, to_integer
from rlut.model.form import Bits, Choice, Concat, Const, Form, Lookup, Rom, Shift, Sum

PAPER_ROLES = ("bias", "ust", "idx", "rsh", "lb")


@dataclass(frozen=True, eq=False)
class Step:
    """A value that is made from others, once the pipeline has brought them to the same stage."""

    name: str  # empty for mere wiring, which is repeated in whichever stage needs it
    level: int
    width: int
    inputs: Sequence["Step"]
    make: Callable[..., Value]


def step(name: str, levels: int, width: int, inputs: Sequence[Step], make: Callable[..., Value]) -> Step:
    return Step(name, levels + max((source.level for source in inputs), default=0), width, inputs, make)


def build(pipeline: Pipeline, form: Form, address: Value, distributed: bool) -> Value:
    """Return the data, `pipeline.stages` cycles after the address."""
    source = Step("address", 0, len(address), (), lambda: address)
    result = _Planner(pipeline, distributed).plan(form, source)
    made: dict[Step, Value] = {source: address}

    def value(wanted: Step, stage: int) -> Value:
        if not wanted.name:
            return wanted.make(*(value(part, stage) for part in wanted.inputs))
        own_stage = pipeline.stage_of(wanted.level, result.level)
        if wanted not in made:
            computed = wanted.make(*(value(part, own_stage) for part in wanted.inputs))
            made[wanted] = Signal(wanted.width, name=wanted.name)
            pipeline.m.d.comb += made[wanted].eq(computed)
        return pipeline.delayed(wanted, made[wanted], stage - own_stage, wanted.name)

    return value(result, pipeline.stages)


class _Planner:
    def __init__(self, pipeline: Pipeline, distributed: bool) -> None:
        self.m, self.memories = pipeline.m, 0
        # Vivado may otherwise move a memory with a registered address into block RAM.
        self.attributes = {"rom_style": "distributed"} if distributed else {}

    def plan(self, form: Form, address: Step) -> Step:
        def plan_all(*forms: Form) -> list[Step]:
            return [self.plan(part, address) for part in forms]

        match form:
            case Const():
                return step("", 0, form.width, (), lambda: hdl.Const(form.value, form.width))
            case Bits():
                return _bits(address, form.positions)
            case Rom():
                levels = 1 + max(form.address_width - 5, 0) // 4
                index = _bits(address, range(form.address_width))
                return step(form.role, levels, form.width, [index], lambda index: self._read(form, index))
            case Lookup():
                return self.plan(form.table, self.plan(form.address, address))
            case Concat():
                return step("", 0, form.width, plan_all(*form.parts), Cat)
            case Shift():
                return step(
                    "shifted", 1, form.width, plan_all(form.value, form.amount), lambda a, by: a >> by
                )
            case Choice():
                return step("chosen", 0, form.width, plan_all(form.select, form.high, form.low), Mux)
            case Sum():
                return _sum(form, plan_all(*form.terms))

    def _read(self, rom: Rom, index: Value) -> Value:
        words = rom.padded()
        if rom.address_width <= LUT_INPUTS and rom.role not in PAPER_ROLES:
            # A network has thousands of these. As constants they take a line each, not a line a word.
            columns = (hdl.Const(to_integer(words >> bit & 1), len(words)) for bit in range(rom.width))
            return Cat(column.bit_select(index, 1) for column in columns)
        memory = Memory(shape=rom.width, depth=len(words), init=words.tolist(), attrs=self.attributes)
        self.m.submodules[f"{rom.role}_rom{self.memories}"] = memory
        self.memories += 1
        port = memory.read_port(domain="comb")
        self.m.d.comb += port.addr.eq(index)
        return port.data


def _bits(address: Step, positions: Sequence[int]) -> Step:
    def pick(word: Value) -> Value:
        if list(positions) == list(range(address.width)):
            return word
        return Cat(word[position] if position < len(word) else hdl.Const(0, 1) for position in positions)

    return step("", 0, len(positions), [address], pick)


def _sum(form: Sum, terms: list[Step]) -> Step:
    """Add the narrowest terms first, a LUT's worth of single bits or three words at a time."""
    largest = {term: ones(term.width) for term in terms if term.width}
    while len(largest) > 3:
        waiting, sums = sorted(largest, key=lambda term: (term.width, term.level)), {}
        while waiting:
            count = max(sum(term.width == 1 for term in waiting[:LUT_INPUTS]), 3)
            group, waiting = waiting[:count], waiting[count:]
            most = sum(largest[term] for term in group)
            sums[step("partial", 1, most.bit_length(), group, _add) if len(group) > 1 else group[0]] = most
        largest = sums

    def finish(total: Value) -> Value:
        if not form.saturate:
            return total.shift_right(form.fraction)
        rounded = total.as_signed().shift_right(form.fraction)
        return Mux(rounded[-1], 0, Mux(rounded[form.width :].any(), ones(form.width), rounded[: form.width]))

    width = form.fraction + form.width
    if form.saturate:
        width = 1 + max(width, (sum(largest.values()) + form.offset).bit_length(), form.offset.bit_length())
    offset = [hdl.Const(form.offset % (1 << width), width)] if form.offset else []
    total = step("total", 1, width, list(largest), lambda *parts: _add(*parts, *offset))
    return step("result", int(form.saturate), form.width, [total], finish)


def _add(*parts: Value) -> Value:
    return sum(parts[1:], parts[0]) if parts else hdl.Const(0)
