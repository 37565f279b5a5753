"""The registers that rlut adds, and the clock domain that a component's registers are in."""

from typing import Any

from amaranth.hdl import DomainRenamer, EnableInserter, Module, Signal, Value

from rlut.hdl.memories import REGISTER_ATTRIBUTES


def register(m: Module, value: Value, name: str, reset: bool = False, init: int = 0) -> Signal:
    """`value`, one cycle later."""
    attributes = {} if reset else REGISTER_ATTRIBUTES
    held = Signal(
        len(value), name=name, init=init % (1 << len(value)), reset_less=not reset, attrs=attributes
    )
    m.d.sync += held.eq(value)
    return held


def clocked(m: Module, domain: str, enable: Value | None) -> Any:
    """The module with its `sync` registers in `domain`, holding while `enable` is low."""
    module = m
    if enable is not None:
        module = EnableInserter(enable)(module)
    if domain != "sync":
        module = DomainRenamer(domain)(module)
    return module
