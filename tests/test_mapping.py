from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rlut.mapping.lower import map_form
from rlut.mapping.netlist import Lut, WideMux, dedicated_inputs
from rlut.model.arrays import all_addresses
from rlut.model.form import Const, Sum, reading, rom
from tests.support import run_netlist


@settings(max_examples=300)
@given(st.integers(0, 1 << 32), st.integers(1, 14), st.integers(0, 5), st.integers(1, 9), st.booleans())
def test_any_sum_is_mapped_exactly(seed, count, fraction, width, saturate):
    generator, terms = np.random.default_rng(seed), []
    for _ in range(count):
        bits = generator.permutation(9)[: generator.integers(1, 9)]
        values = generator.integers(0, 1 << generator.choice([1, 1, 2, 4, 8]), 1 << len(bits))
        terms.append(reading(bits, rom("term", values)) if generator.random() < 0.95 else Const(5, 3))
    form = Sum(tuple(terms), width, int(generator.integers(-200, 40)), fraction, saturate)
    netlist = map_form(form, 9)
    assert np.array_equal(run_netlist(netlist, 9), form.evaluate(all_addresses(9)))

    drivers = {gate.outputs[0]: gate for gate in netlist.gates}
    uses = Counter(net for gate in netlist.gates for net in dedicated_inputs(gate) if net > 1)
    assert all(count == 1 and isinstance(drivers[net], Lut | WideMux) for net, count in uses.items())


@pytest.mark.parametrize(
    ("address_width", "luts"), [(5, 1), (6, 2), (7, 4), (8, 8), (9, 17), (10, 34), (12, 136)]
)
def test_a_random_table_takes_a_full_tree(address_width, luts):
    values = np.random.default_rng(0).integers(0, 4, 1 << address_width)
    assert map_form(rom("rom", values), address_width).luts == luts


def test_equal_and_opposite_branches_are_built_once():
    half = np.random.default_rng(0).integers(0, 2, 256)
    assert map_form(rom("rom", np.concatenate([half, 1 - half, half, half])), 10).luts == 5
