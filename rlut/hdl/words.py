"""Builds a datapath in Amaranth.

Amaranth's simulator runs all of a module's logic again whenever one of its signals changes. With every step
in one module, the time would grow with the steps times their depth. So each step that needs a signal has a
module of its own, and a step that is read only once stands in its reader's expression.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from rlut.hdl.memories import is_one_lut_deep, read_memory, step_attributes
from rlut.hdl.registers import register
from rlut.model.datapath import (
    ADDRESS,
    Datapath,
    Expression,
    Operation,
    Operator,
    Step,
    Vector,
    runs,
    value_of,
)
from rlut.model.form import Rom


def build_words(m: Module, datapath: Datapath, address: Value, has_truth_tables: bool) -> Value:
    """Return the data. With `has_truth_tables`, a memory that is one LUT deep is a constant for each bit."""
    builder = _Builder(m, has_truth_tables, address)
    for step in datapath.steps:
        builder.add(step, datapath.readers[step.name] > 1)
    return builder.value(datapath.data)


class _Builder:
    def __init__(self, m: Module, has_truth_tables: bool, address: Value) -> None:
        self.m = m
        self.has_truth_tables = has_truth_tables
        self.words = {ADDRESS: address}

    def add(self, step: Step, is_shared: bool) -> None:
        expression = step.expression
        memory = expression.form if isinstance(expression, Operation) else None
        if isinstance(memory, Rom) and not (self.has_truth_tables and is_one_lut_deep(memory)):
            assert isinstance(expression, Operation)
            index = self.value(expression.operands[0])
            domain = "sync" if step.is_register else "comb"
            value = read_memory(self._own_module(step), step.name, memory, index, domain)
        elif step.is_register:
            value = register(self.m, self.value(expression), step.name)
        elif step_attributes(step) or (
            is_shared and (isinstance(expression, Operation) or len(runs(expression)) > 1)
        ):
            value = Signal(step.width, name=step.name, attrs=step_attributes(step))
            self._own_module(step).d.comb += value.eq(self.value(expression))
        else:
            value = self.value(expression)
        self.words[step.name] = value

    def _own_module(self, step: Step) -> Module:
        own = Module()
        self.m.submodules[f"{step.name}_logic"] = own
        return own

    def value(self, expression: Expression) -> Value:
        if not isinstance(expression, Operation):
            pieces = [self._run(run) for run in runs(expression)]
            return pieces[0] if len(pieces) == 1 else Cat(pieces)
        first, *others = map(self.value, expression.operands)
        match expression.operator:
            case Operator.ADD:
                if offset := expression.constant % (1 << expression.width):
                    others.append(Const(offset))
                return sum(others, first)[: expression.width]
            case Operator.SELECT:
                return Mux(first, *others)
            case Operator.SHIFT:
                return first >> others[0]
            case Operator.ANY:
                return first.any()
            case Operator.READ:
                assert isinstance(expression.form, Rom)
                columns = (Const(column, 1 << len(first)) for column in expression.form.bit_columns())
                return Cat(column.bit_select(first, 1) for column in columns)
            case Operator.MULTIPLY:
                product = first.as_signed() * others[0].as_signed()
                total = product + others[1].as_signed() if others[1:] else product
                return Cat(total, total[-1].replicate(max(expression.width - len(total), 0)))[
                    : expression.width
                ]
            case Operator.PRODUCT:
                raise RuntimeError("bug in rlut: a product was not expanded")

    def _run(self, run: Vector) -> Value:
        name, lowest, is_inverted = run[0]
        if not name:
            return Const(value_of(run), len(run))
        whole = self.words[name]
        value = whole if len(run) == len(whole) else whole[lowest : lowest + len(run)]
        return ~value if is_inverted else value
