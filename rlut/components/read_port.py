"""The read ports that `CompressedLUTModule` hands out, which stand in for a `Memory`'s."""

from collections.abc import Sequence
from copy import copy
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, ShapeCastable, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import ReadPort

from rlut.hdl.cells.barrier import barrier_on
from rlut.hdl.memories import read_memory
from rlut.hdl.registers import clocked, register
from rlut.hdl.table import TableLogic
from rlut.mapping.portable import is_plain
from rlut.model.arrays import ones
from rlut.model.blocks import has_block_ram
from rlut.model.form import Rom


class _LentSignature(ReadPort.Signature):
    """The signature of a port whose `en` is the module's own `enable`, which may start at 0.

    `wiring.connect` drives `en` in every cycle, so its initial value need not be the 1 of a `Memory`'s.
    """

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ReadPort.Signature):
            return False
        return bool((self.addr_width, self.shape) == (other.addr_width, other.shape))

    def is_compliant(self, obj: Any, **details: Any) -> bool:
        stand_in = copy(obj)
        stand_in.en = Signal(init=1)
        return bool(super().is_compliant(stand_in, **details))


def own_port(address_width: int, shape: Any, domain: str, name: str) -> Any:
    """A port with signals of its own."""
    signature = ReadPort.Signature(addr_width=address_width, shape=shape)
    port = wiring.PureInterface(signature, path=(name,))
    port.domain = domain
    port.transparent_for = ()
    return port


def lent_port(address: Signal, data: Signal, enable: Signal, shape: Any, domain: str) -> Any:
    """A port that is the module's own signals under other names."""
    kind = ReadPort.Signature if enable.init else _LentSignature
    port = wiring.PureInterface(kind(addr_width=len(address), shape=shape), path=("port",))
    port.addr = address
    port.data = shape(data) if isinstance(shape, ShapeCastable) else data
    port.en = enable
    port.domain = domain
    port.transparent_for = ()
    return port


def port_module(port: Any, logics: Sequence[TableLogic], platform: Any, keeps_init: bool = False) -> Any:
    """Give a port the words of tables that stand side by side.

    A clocked port has its register where they have their one stage, or else at the output. Registers inside
    the logic start with no word in particular, so with `keeps_init` one more hides that until the first read.
    """
    m = Module()
    data = Value.cast(port.data)
    start = 0
    for number, logic in enumerate(logics):
        own = Module()
        m.submodules[f"table{number}"] = own
        address = Cat(port.addr, Const(0, logic.lut.address_width - len(port.addr)))
        needs_register = port.domain != "comb" and not logic.stages
        init = (data.init >> start) & ones(logic.lut.width)  # A struct may have defaults.
        if needs_register and not init and logic.is_one_memory:
            # Synthesis then makes of it just what it would of the user's own.
            word = read_memory(own, "rom", Rom("rom", logic.lut.codes, logic.lut.width), address, "sync")
        else:
            word = logic.build(own, address, barrier_on(platform, logic.cells))
            if needs_register:
                word = register(own, word, "word", init=init)
            elif keeps_init and logic.stages and (init or not _is_one_block(logic)):
                word = Mux(register(own, Const(1, 1), "was_read"), word, Const(init, len(word)))
        m.d.comb += data[start : start + len(word)].eq(word)
        start += len(word)
    return m if port.domain == "comb" else clocked(m, port.domain, port.en)


def _is_one_block(logic: TableLogic) -> bool:
    return is_plain(logic.lut.form) and has_block_ram(logic.lut.form)
