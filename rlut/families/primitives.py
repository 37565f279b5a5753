"""What the families' cells share: how a primitive is added to a module, and how it is simulated."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Instance, Module, Signal, Value

LOW = Const(0, 1)
HIGH = Const(1, 1)

Position = tuple[Value, Value]  # the two inputs of a carry position


class Primitives(ABC):
    """Adds one family's cells to a module. Each method returns the outputs of the gate that it is given."""

    def __init__(self, m: Module, simulated: bool) -> None:
        self.m = m
        self.simulated = simulated

    @staticmethod
    def is_on(platform: Any) -> bool:
        """Whether an Amaranth platform has these cells."""
        return False

    @abstractmethod
    def lut(self, truths: Sequence[int], inputs: Sequence[Value], names: Sequence[str]) -> list[Value]: ...

    def wide_mux(self, level: int, inputs: Sequence[Value], name: str) -> Value:
        raise NotImplementedError("this family has no wide multiplexers")

    @abstractmethod
    def chain(self, carry_in: Value, positions: Sequence[Position], name: str) -> list[Value]: ...

    def add(self, kind: str, name: str, **ports: Any) -> Instance:
        instance = Instance(kind, **ports)
        self.m.submodules[name] = instance
        return instance

    def behaves_as(self, instance: Instance, output: Signal, value: Callable[[], Value]) -> None:
        """Amaranth's simulator runs an instance's statements, and its back ends leave them out."""
        if self.simulated:
            instance.add_statements("comb", output.eq(value()))


def looked_up(truth: int, inputs: Sequence[Value]) -> Value:
    return Const(truth, 1 << len(inputs)).bit_select(Cat(inputs), 1)
