"""How memories, registers and products are declared, so that synthesis builds them as rlut planned."""

from amaranth.hdl import Module, Value
from amaranth.lib.memory import Memory

from rlut.model.blocks import is_block
from rlut.model.datapath import Operation, Operator, Step
from rlut.model.form import Rom

LUT_ADDRESS_BITS = 6
# Vivado may move a memory with a registered address into block RAM, unless it has `rom_style`. Yosys would
# stop at that attribute's value, but it looks at its own `rom_block` first. Quartus reads `romstyle`.
IN_LOGIC = {"rom_block": "logic", "rom_style": "distributed", "romstyle": "logic"}
IN_BLOCK = {"rom_style": "block"}
IN_MULTIPLIER = {"use_dsp": "yes"}
KEPT = {"keep": "true"}
# Vivado would turn a run of registers without reset into a shift register, which takes a LUT.
REGISTER_ATTRIBUTES = {"shreg_extract": "no"}


def attributes_of(memory: Rom) -> dict[str, str]:
    return IN_BLOCK if is_block(memory) else IN_LOGIC


def step_attributes(step: Step) -> dict[str, str]:
    if isinstance(step.expression, Operation) and step.expression.operator is Operator.MULTIPLY:
        return IN_MULTIPLIER
    return KEPT if step.is_kept and not step.is_register else {}


def is_one_lut_deep(memory: Rom) -> bool:
    return not is_block(memory) and memory.address_width <= LUT_ADDRESS_BITS


def read_memory(m: Module, name: str, rom: Rom, index: Value, domain: str) -> Value:
    words = rom.padded().tolist()
    memory = Memory(shape=rom.width, depth=len(words), init=words, attrs=attributes_of(rom))
    m.submodules[f"{name}_rom"] = memory
    port = memory.read_port(domain=domain)
    port.data.name = name
    m.d.comb += port.addr.eq(index)
    return port.data
