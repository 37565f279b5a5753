"""Seeded random nested forms: each must be written in every style, and its RTL must equal it."""

import random
import re

import numpy as np
import pytest

import rlut
from rlut.hdl.export import export
from rlut.jobs.verify.folder import verify_folder
from rlut.model.arrays import all_addresses
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Lookup,
    MultiplyAdd,
    Negation,
    Product,
    Rom,
    Shift,
    Sum,
)
from rlut.model.network import Network, Ports
from rlut.model.neuron import FIRST_INPUT, Neuron
from rlut.model.options import TARGETS, Hardware, Options
from rlut.model.result import Origin, Solution
from rlut.model.table import Table
from rlut.store.folder import Folder
from rlut.workers import Workers

ADDRESS_BITS = 7
WIDEST = 10  # of a part that is looked up or concatenated, which keeps the forms small


def random_form(generator, address_bits, depth, roles):
    def inner(bits=address_bits):
        while (form := random_form(generator, bits, depth - 1, roles)).width > WIDEST:
            pass
        return form

    def picked(count):
        return Bits(tuple(generator.choices(range(address_bits), k=count)))

    kind = generator.choice(
        ["lookup", "concat", "shift", "choice", "sum", "sum", "negation", "product", "multiply"]
        if depth > 0
        else ["rom"] * 4 + ["bits", "const"]
    )
    width = generator.randint(1, 5)
    if kind == "const":
        return Const(generator.randrange(1 << width), width)
    if kind == "bits":
        return picked(width)
    if kind == "rom":
        words = [
            generator.randrange(1 << width)
            for _ in range(generator.randint(2, 1 << min(address_bits + 1, 7)))
        ]
        return Rom(generator.choice(roles), np.array(words, np.uint8), width)
    if kind == "lookup":
        address = inner()
        return Lookup(address, inner(address.width))
    if kind == "concat":
        return Concat((inner(), inner()))
    if kind == "shift":
        return Shift(inner(), Lookup(inner(), Bits((0, 1)[: generator.randint(1, 2)])))
    if kind == "choice":
        return Choice(Lookup(inner(), Bits((0,))), inner(), inner())
    if kind == "negation":
        return Negation(inner(), Lookup(inner(), Bits((0,))), generator.random() < 0.5)
    if kind == "multiply":
        return MultiplyAdd(inner(), inner(), generator.choice([inner(), Const(0, 0)]), 2 * width + 1)
    if kind == "product":
        product = Product(inner(), inner(), generator.randint(-1, 9))
        spares = [
            Concat((Const(0, generator.randint(1, 3)), picked(1))) for _ in range(generator.randint(0, 2))
        ]
        return Sum(
            (inner(), product, *spares), width + 4, generator.randint(-20, 20), generator.randint(0, 2)
        )
    terms = tuple(inner() for _ in range(generator.randint(1, 5)))
    return Sum(
        terms, width + 1, generator.randint(-20, 20), generator.randint(0, 2), generator.random() < 0.5
    )


def random_table(seed, target):
    """The objective keeps the plain table out."""
    generator = random.Random(seed)
    form = random_form(
        generator, ADDRESS_BITS, generator.randint(1, 3), ["ust", "bias", "rom"] if seed % 2 else ["term"]
    )
    table = Table.from_codes(form.evaluate(all_addresses(ADDRESS_BITS)), None, form.width, name=f"form{seed}")
    origin = Origin(Options(target=target, objective="bits"))
    return rlut.CompressedLUT(table, Solution(form, "random"), (1 << form.width) - 1, origin)


def test_no_ice40_carry_has_one_net_on_both_inputs(tmp_path):
    """nextpnr's router never finished on such a cell, for about one seed in four."""
    number = Bits(tuple(range(5)))
    form = Sum((number, number, Bits((5,))), 7)
    table = Table.from_values([2 * (address % 32) + address // 32 for address in range(64)], 7)
    lut = rlut.CompressedLUT(table, Solution(form, "terms"), 127, Origin(Options(target="ice40")))
    carries = re.findall(r"SB_CARRY \w+\s+\(\.I0\((\S+)\),\s+\.I1\((\S+)\),", lut.verilog(style="cells"))
    assert len(carries) >= 5
    assert [first for first, second in carries if first == second] == []
    rlut.save(lut, tmp_path, style="cells")
    assert verify_folder(Folder(tmp_path)).mismatches == []


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("style", ["memory", "cells"])
def test_every_form_can_be_written(target, style):
    for seed in range(100, 130):
        lut = random_table(seed + 100 * TARGETS.index(target), target)
        hardware = Hardware(style, stages=seed % 4, enable=seed % 3 == 0)
        files = export(lut, hardware, Workers())
        assert "endmodule" in files[f"{lut.name}.v"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "style", "stages"),
    [
        ("xilinx", "memory", 0),
        ("xilinx", "cells", 1),
        ("ecp5", "memory", 3),
        ("ecp5", "cells", 0),
        ("ice40", "cells", 2),
    ],
)
def test_the_rtl_of_random_forms_equals_them(tmp_path, target, style, stages):
    luts = tuple(random_table(seed + 30 * stages, target) for seed in range(24))
    address = tuple(range(FIRST_INPUT, FIRST_INPUT + ADDRESS_BITS))
    outputs = tuple(range(address[-1] + 1, address[-1] + 1 + sum(lut.width for lut in luts)))
    ports = Ports((("x", ADDRESS_BITS), ("y", len(outputs))), "x", "y")
    network = Network(
        "forms", ADDRESS_BITS, tuple(Neuron(lut.table, address, 0) for lut in luts), outputs, (0, 0), ports
    )
    result = rlut.CompressedNetwork(
        network, network, luts, {}, luts[0].origin, np.zeros((0, ADDRESS_BITS), np.uint8)
    )
    rlut.save(result, tmp_path, style=style, stages=stages, enable=stages > 0)
    verdict = verify_folder(Folder(tmp_path))
    assert (verdict.mismatches, verdict.care_entries) == ([], len(luts) << ADDRESS_BITS)
