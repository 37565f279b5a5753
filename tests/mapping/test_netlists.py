import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rlut.families import DEVICES, XILINX
from rlut.mapping.netlist import FIRST_INPUT, Macro, Netlist, Register
from rlut.mapping.stages import Cutter
from rlut.mapping.tables import constrained, smallest
from rlut.mapping.timing import analyse, route_delays
from rlut.model.arrays import all_addresses
from rlut.model.form import Const, Sum, reading, rom
from rlut.model.result import Constraint
from tests.support import assert_fits_slices, run_netlist

every_device = pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)


@st.composite
def sums(draw, most_terms=14):
    generator, terms = np.random.default_rng(draw(st.integers(0, 1 << 32))), []
    for _ in range(draw(st.integers(1, most_terms))):
        bits = generator.permutation(9)[: generator.integers(1, 9)]
        values = generator.integers(0, 1 << generator.choice([1, 1, 2, 4, 8]), 1 << len(bits))
        terms.append(reading(bits, rom("term", values)) if generator.random() < 0.95 else Const(5, 3))
    width, fraction, saturate = draw(st.integers(1, 9)), draw(st.integers(0, 5)), draw(st.booleans())
    return Sum(tuple(terms), width, int(generator.integers(-200, 40)), fraction, saturate)


def period_of(netlist):
    return analyse(netlist, route_delays(netlist)).period


@every_device
@settings(max_examples=100)
@given(sums())
def test_any_sum_is_mapped_exactly_and_fits(device, form):
    netlist = smallest(form, 9, device)
    assert np.array_equal(run_netlist(netlist, 9), form.evaluate(all_addresses(9)))
    assert_fits_slices(netlist)


@every_device
@settings(max_examples=20)
@given(sums(8))
def test_a_constraint_keeps_the_function_and_is_never_slower(device, form):
    fastest = constrained(form, 9, device, Constraint(period=1))
    assert np.array_equal(run_netlist(fastest.netlist, 9), form.evaluate(all_addresses(9)))
    assert fastest.period == period_of(fastest.netlist) <= period_of(smallest(form, 9, device))
    assert_fits_slices(fastest.netlist)


@every_device
@settings(max_examples=30)
@given(sums(8), st.integers(1, 4), st.booleans())
def test_every_path_gets_its_stages_within_the_period(device, form, stages, closed):
    cutter = Cutter(smallest(form, 9, device), Constraint(stages=stages, closed=closed))
    period = cutter.shortest_period()
    netlist = cutter.cut(period)
    assert np.array_equal(run_netlist(netlist, 9), form.evaluate(all_addresses(9)))
    assert period_of(netlist) <= period <= period_of(cutter.netlist)
    assert_fits_slices(netlist)

    delays = {0: set(), 1: set()} | {net: {0} for net in netlist.address}
    for gate in netlist.gates:
        seen = {count + isinstance(gate, Register) for net in gate.inputs for count in delays[net]}
        delays |= dict.fromkeys(gate.outputs, seen)
    assert all(delays[net] == {stages} for net in netlist.outputs if net > 1)


def test_a_loose_period_puts_the_registers_where_they_are_fewest():
    wide = rom("rom", np.random.default_rng(0).integers(0, 1 << 30, 1 << 9))
    assert Cutter(smallest(wide, 9, XILINX), Constraint(stages=2)).cut(10_000).registers == 2 * 9


@pytest.mark.parametrize(
    ("target", "address_width", "luts"),
    [
        *(("xilinx", *case) for case in [(5, 1), (6, 2), (7, 4), (8, 8), (9, 17), (10, 34), (12, 136)]),
        *(("ecp5", *case) for case in [(4, 2), (5, 4), (7, 16), (8, 34)]),
        *(("ice40", *case) for case in [(4, 2), (5, 6), (6, 12), (8, 52)]),
    ],
)
def test_a_random_table_takes_a_full_tree(target, address_width, luts):
    values = np.random.default_rng(0).integers(0, 4, 1 << address_width)
    assert smallest(rom("rom", values), address_width, DEVICES[target], pools=False).luts == luts


def test_equal_and_opposite_branches_are_built_once():
    half = np.random.default_rng(0).integers(0, 2, 256)
    assert smallest(rom("rom", np.concatenate([half, 1 - half, half, half])), 10, XILINX).luts == 5


@pytest.mark.parametrize("target", ["ecp5", "ice40"])
@settings(max_examples=30)
@given(st.integers(0, 1 << 32), st.integers(5, 9), st.sampled_from([0.03, 0.2, 0.5]), st.integers(1, 40))
def test_memories_with_repeats_and_gaps_are_mapped_exactly(target, seed, address_width, density, patterns):
    generator = np.random.default_rng(seed)
    rows = (generator.random((patterns, 16, 6)) < density) @ (1 << np.arange(6))
    rows = np.concatenate([rows, 63 - rows[:2], 0 * rows[:3]])
    values = rows[generator.integers(len(rows), size=1 << address_width - 4)].ravel()
    netlist = smallest(rom("rom", values), address_width, DEVICES[target])
    assert (run_netlist(netlist, address_width) == values).all()
    assert_fits_slices(netlist)


@pytest.mark.parametrize("target", ["ecp5", "ice40"])
def test_a_pool_shrinks_even_a_random_table_unless_it_is_too_slow(target):
    form, device = rom("rom", np.random.default_rng(0).integers(0, 256, 1 << 11)), DEVICES[target]
    tree, pooled = smallest(form, 11, device, pools=False), smallest(form, 11, device)
    assert np.array_equal(run_netlist(pooled, 11), form.values)
    assert pooled.luts < 0.75 * tree.luts
    assert constrained(form, 11, device, Constraint(period=period_of(tree))).period <= period_of(tree)


def test_one_shared_leaf_does_not_undo_the_wide_multiplexers_above_it():
    leaves = np.random.default_rng(0).integers(0, 2, (8, 16))
    leaves[5] = leaves[0]
    assert smallest(rom("rom", leaves.ravel()), 7, DEVICES["ecp5"], pools=False).luts == 8


def test_a_slow_memory_does_not_stop_the_others_from_being_spread_over_the_stages():
    address, slow, first, second, third, word = range(FIRST_INPUT, FIRST_INPUT + 6)
    gates = (
        Macro((address,), (slow,), 900),
        Macro((address,), (first,), 300),
        Macro((first,), (second,), 300),
        Macro((second,), (third,), 300),
        Macro((slow, third), (word,), 0),
    )
    stage_of = Cutter(Netlist(XILINX, 1, gates, (word,), {}), Constraint(stages=2)).earliest_stages()
    assert [stage_of[net] for net in (slow, first, second, third)] == [0, 0, 1, 2]
