"""Seeded cases that mix the options of `compress` and `save`, with an oracle that shares no code with rlut.

A case is a dict with a value for each factor that applies to its kind of source.
"""

import math
import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from amaranth.hdl import Shape
from amaranth.lib.memory import MemoryData

import rlut
from tests import gate_networks, sums, support

TABLE_SOURCES = ("list", "function", "reals", "points", "memory", "file", "verilog table")
NETWORK_SOURCES = ("layers", "verilog network", "sums", "votes", "alkaid")
WITH_TRUE_VALUES = ("function", "reals", "points")
FACTORS = {
    "source": TABLE_SOURCES + NETWORK_SOURCES,
    "words": ("wave", "curve", "steep", "packed", "noise"),
    "depth": (2, 45, 64, 256, 700, 1024),
    "signed": (False, True),
    "signed_input": (False, True),
    "wider": (False, True),
    "dont_cares": ("none", "care", "samples", "rare samples"),
    "budget": ("exact", "tolerance", "bounds", "faithful", "agreement"),
    "monotonic": (False, True),
    "class": ("largest", "threshold", "groups"),
    "method": ("auto", "reducedlut", "compressedlut", "plain", "random"),
    "objective": ("luts", "bits"),
    "effort": (1, 2),
    "exiguity": (0, 250),
    "seed": (0, 5),
    "target": ("xilinx", "ecp5", "ice40"),
    "period": ("none", "loose", "tight"),
    "stages": (0, 1, 3),
    "latency": (None, 2),
    "part": (None, "named"),
    "block_rams": (0, 1, 4),
    "dsps": (0, 1, 2),
    "saved_stages": (None, 0, 2),
    "style": ("memory", "cells", "xilinx"),
    "enable": (False, True),
    "name": (None, "my unit"),
    "running": ("plain", "cache", "executor"),
}
# The factor that draws each argument of `compress` and `save`.
DRAWN_BY = {
    **{name: name for name in FACTORS},
    "care": "dont_cares",
    "samples": "dont_cares",
    "rarity": "dont_cares",
    "width": "wider",
    "fraction_bits": "source",
    "interpolate": "source",
    "tolerance": "budget",
    "faithful": "budget",
    "agreement": "budget",
    "threshold": "class",
    "groups": "class",
    "cache": "running",
    "executor": "running",
}
EXEMPT = {
    **dict.fromkeys(("result", "directory"), "they are what is saved, and where"),
    **dict.fromkeys(("jobs", "progress"), "they cannot change a result, which other tests show"),
    **dict.fromkeys(
        ("array", "top", "defines", "include", "exclude", "code_bits"), "they only steer a reader"
    ),
    **dict.fromkeys(("replace", "keep", "samples_for"), "for designs, which the generated designs mix"),
}
FRACTION_BITS = 8
AGREEMENT = 85
TOLERANCE = 2
# A period in nanoseconds that small logic meets at once, and one that it needs stages for.
PERIODS = {"xilinx": (9, 1.1), "ecp5": (45, 5), "ice40": (45, 6)}
PARTS = {"xilinx": "xc7a35t", "ecp5": "LFE5U-25F-8", "ice40": "iCE40UP5K"}
_ONLY_FOR_TABLES = ("words", "depth", "wider", "block_rams", "dsps")


def values_of(factor, case):
    """Those that a factor may take after the ones before it. Empty if it does not apply."""
    source = case.get("source")
    is_table = source in TABLE_SOURCES
    values = FACTORS[factor]
    if factor in _ONLY_FOR_TABLES and not is_table:
        return ()
    match factor:
        case "depth" if source in ("function", "points", "verilog table"):
            return tuple(depth for depth in values if depth.bit_count() == 1)
        case "signed_input" if source in ("verilog network", "alkaid"):
            return (False,)
        case "dont_cares" if not is_table:
            return tuple(value for value in values if value != "care")
        case "budget" if is_table:
            return values[:4] if source in WITH_TRUE_VALUES else values[:3]
        case "budget":
            return ("exact", "agreement") if case["dont_cares"] != "none" else ("exact",)
        case "class" if case["budget"] != "agreement":
            return ()
        case "monotonic" if case["budget"] in ("exact", "agreement"):
            return ()
        case "class" if source in ("sums", "alkaid"):
            return ("largest",)
        case "method" if case["budget"] != "exact":
            return ("auto",)
        case "method" if source in ("sums", "votes", "alkaid"):
            return ("auto", "plain")
        case "latency" if is_table:
            return ()
    return values


def drawn(seed):
    generator = random.Random(seed)
    case = {}
    for factor in FACTORS:
        if values := values_of(factor, case):
            case[factor] = generator.choice(values)
    return case


def pairs_of(case):
    return set(combinations(case.items(), 2))


def possible_pairs():
    """Every two values that can meet. Only the first few factors restrict the later ones."""
    restricting = ("source", "dont_cares", "budget")
    pairs = set()
    cases = [{}]
    for factor in restricting:
        cases = [case | {factor: value} for case in cases for value in values_of(factor, case)]
    for case in cases:
        allowed = [
            (factor, value)
            for factor in FACTORS
            for value in ([case[factor]] if factor in restricting else values_of(factor, case))
        ]
        pairs |= {(one, other) for one, other in combinations(allowed, 2) if one[0] != other[0]}
    return pairs


def covering_seeds(candidates=2500):
    """Few seeds in whose cases any two values meet, picked greedily."""
    brought = {seed: pairs_of(drawn(seed)) for seed in range(candidates)}
    seeds = []
    while brought:
        seeds.append(max(brought, key=lambda seed: len(brought[seed])))
        covered = brought[seeds[-1]]
        brought = {seed: new for seed, pairs in brought.items() if (new := pairs - covered)}
    return seeds


class Subject(NamedTuple):
    """What to compress, and what its hardware must give."""

    source: object
    keywords: dict
    inputs: list  # each a whole input word
    allowed: list  # for each input: the least and greatest number of a table, a network's word, or None
    classify: object = None  # for an agreement: the class of an output word
    input_bits: int = 0
    runs: tuple = ()  # for a monotonic table: lists of addresses along which its numbers must not fall


def options_of(case, folder):
    """The keywords of `compress` that every kind of source takes."""
    keywords = {name: case[name] for name in ("method", "objective", "effort", "exiguity", "seed", "target")}
    keywords |= {"stages": case["stages"], "name": case["name"], "latency": case.get("latency")}
    keywords["period"] = dict(zip(FACTORS["period"], (None, *PERIODS[case["target"]]), strict=True))[
        case["period"]
    ]
    keywords |= {name: case.get(name, 0) for name in ("block_rams", "dsps")}
    keywords["monotonic"] = case.get("monotonic", False)
    keywords["part"] = case["part"] and PARTS[case["target"]]
    keywords["stages"] = max(case["stages"], min(keywords["block_rams"], 1))  # A block RAM needs one.
    keywords["rarity"] = 2 if case["dont_cares"] == "rare samples" else 1
    running = {
        "plain": {},
        "cache": {"cache": folder / "cache"},
        "executor": {"executor": ThreadPoolExecutor(1)},
    }
    budgets = {"tolerance": TOLERANCE, "faithful": True, "agreement": AGREEMENT}
    budget = {case["budget"]: budgets[case["budget"]]} if case["budget"] in budgets else {}
    return keywords | running[case["running"]] | budget


def subject_of(case, seed, folder):
    shutil.rmtree(folder / "source", ignore_errors=True)
    generator = np.random.default_rng(seed)
    make = _table if case["source"] in TABLE_SOURCES else _alkaid if case["source"] == "alkaid" else _network
    return make(case, generator, folder / "source")


def _shape(kind, generator, depth):
    """A function of x from 0 to 1, with values from -1 to 1."""
    rate = generator.uniform(1, 5)
    noise = generator.uniform(-1, 1, depth)
    return {
        "wave": lambda x: math.sin(2 * math.pi * x),
        "curve": lambda x: math.tanh(rate * (2 * x - 1)),
        "steep": lambda x: min(2 / (1 + 9 * rate * x) - 1, 1),
        "packed": lambda x: (round(15 * x) * 32 + round(15.5 + 15 * math.cos(7 * x))) / 256 - 1,
        "noise": lambda x: noise[min(int(x * depth), depth - 1)],
    }[kind]


def _table(case, generator, folder):
    depth = case["depth"]
    source = case["source"]
    bits = max((depth - 1).bit_length(), 1)
    shape = _shape(case["words"], generator, depth)
    lift = 0 if case["signed"] else 1

    def function(x):
        return 0.99 * shape(x) + lift

    reals = np.array([function(address / depth) for address in range(depth)])
    if source == "points":
        first = -(depth // 2) if case["signed_input"] else 0
        points = {first + place: reals[place] for place in {0, depth - 1, *generator.integers(0, depth, 20)}}
        reals = np.array([_on_lines(points, first + place) for place in range(depth)])
    if source in ("function", "points") and case["signed_input"]:
        reals = np.roll(reals, depth // 2)
    true = reals * 2**FRACTION_BITS
    words = np.floor(true + 0.5).astype(int)
    width = FRACTION_BITS + 1
    keywords = {"signed": case["signed"], "signed_input": case["signed_input"]}
    codes = (words % 2**width).tolist()
    if source == "function":
        made = rlut.tabulate(function, bits, FRACTION_BITS, domain=(0, 1), **keywords)
    elif source == "reals":
        made = reals
        keywords["fraction_bits"] = FRACTION_BITS
    elif source == "points":
        rows = "".join(f"{x},{float(y)!r}\n" for x, y in points.items())
        made = support.write_files(folder, {"p.csv": "x,y\n" + rows}) / "p.csv"
        keywords |= {"fraction_bits": FRACTION_BITS, "interpolate": "linear"}
    elif source == "memory":
        made = MemoryData(shape=Shape(width, case["signed"]), depth=depth, init=words.tolist())
    elif source == "file":
        made = (
            support.write_files(folder, {"t.csv": "".join(f"{word}\n" for word in ["value", *words])})
            / "t.csv"
        )
    elif source == "verilog table":
        rows = "".join(f"{bits}'d{address}: q = {width}'d{code};\n" for address, code in enumerate(codes))
        sign = "signed" if case["signed"] else ""
        ports = f"input [{bits - 1}:0] a, output reg {sign} [{width - 1}:0] q"
        text = f"module t({ports});\nalways @* case (a)\n{rows}endcase\nendmodule\n"
        made = support.write_files(folder, {"t.v": text}) / "t.v"
    else:
        made = words.tolist()
    if case["wider"]:
        keywords["width"] = width + 3

    care = np.ones(depth, bool)
    if case["dont_cares"] == "care":
        care = generator.random(depth) < 0.7
        keywords["care"] = care
    elif case["dont_cares"] != "none":
        keywords["samples"] = generator.binomial(depth - 1, generator.uniform(0.1, 0.9, 2 * depth))
        care = np.bincount(keywords["samples"], minlength=depth) >= (case["dont_cares"] == "rare samples") + 1
    noise = 0 if source == "reals" else 1e-9  # Given numbers are exact, and computed ones are not.
    bounds = generator.integers(1, 4, depth) * (generator.random(depth) < 0.97) + abs(words) / 100
    if case["budget"] == "bounds":
        keywords["tolerance"] = bounds
    least, most = {
        "bounds": (words - np.floor(bounds), words + np.floor(bounds)),
        "exact": (words, words),
        "tolerance": (words - TOLERANCE, words + TOLERANCE),
        "faithful": (np.floor(true + noise), np.ceil(true - noise)),
    }[case["budget"]]
    runs = []
    if case.get("monotonic") and care.any():
        is_extreme = np.isin(words, [words[care].min(), words[care].max()])
        least, most = (np.where(is_extreme, words, bound) for bound in (least, most))
        half = 1 << (bits - 1) if case["signed_input"] else 0
        cares = sorted(np.flatnonzero(care).tolist(), key=lambda address: address ^ half)
        runs = rising_runs(words, cares) + (rising_runs(true, cares) if source in WITH_TRUE_VALUES else [])
    allowed = [
        (int(low), int(high)) if kept else None for low, high, kept in zip(least, most, care, strict=True)
    ]
    return Subject(
        made, keywords, list(range(1 << bits)), allowed + [None] * ((1 << bits) - depth), None, bits, runs
    )


def _on_lines(points, x):
    left = max(own for own in points if own <= x)
    right = min(own for own in points if own >= x)
    return points[left] + (points[right] - points[left]) * (x - left) / max(right - left, 1)


def rising_runs(numbers, addresses):
    """The longest stretches of some addresses, forwards or backwards, along which the numbers never fall."""
    runs = []
    for order in (addresses, addresses[::-1]):
        runs.append(order[:1])
        for before, address in pairwise(order):
            if numbers[address] < numbers[before]:
                runs.append([])
            runs[-1].append(address)
    return [run for run in runs if numbers[run[0]] < numbers[run[-1]]]


def _alkaid(case, generator, folder):
    """alkaid's own outputs are the oracle."""
    recorded = np.load(support.EXPORTS / "alkaid.npz")
    codes = recorded["inputs"]
    input_widths, widths = (recorded[name].sum(axis=1) for name in ("input_kif", "output_kif"))
    inputs = _packed(codes, input_widths)
    allowed = _packed(recorded["outputs"], widths)
    keywords = {} if case["dont_cares"] == "none" else {"samples": codes}
    if case["budget"] != "agreement":
        if case["dont_cares"] == "rare samples":
            keywords["samples"] = np.concatenate([codes[:200]] * 2 + [codes[200:230]])
        inputs, allowed = inputs[:200], allowed[:200]

    def classify(word):
        scores = word >> np.cumsum([0, *widths[:-1]]) & 2**widths - 1
        scores -= scores >> (widths - 1) << widths
        return int((scores / 2.0 ** recorded["output_kif"][:, 2]).argmax())

    rule = classify if case["budget"] == "agreement" else None
    return Subject(support.EXPORTS / "alkaid.json.gz", keywords, inputs, allowed, rule, input_widths.sum())


def _network(case, generator, folder):
    source = case["source"]
    seed = int(generator.integers(1 << 30))
    signed_input = case["signed_input"]
    registered = case["latency"] is None
    rule = case.get("class")
    if source == "sums":
        layers = sums.random_layers(seed, bits=3, features=4, sizes=(3, 2))
        for neuron in layers[-1]:
            neuron["signed"] = case["signed"]
        made = rlut.Network.from_sums(layers, 3, 4, latency=1, signed_input=signed_input)
        code_bits, codes = 3, generator.binomial(7, 0.4, (1500, 4))
        outputs = sums.infer(layers, 3, codes)
        widths = [neuron["width"] for neuron in layers[-1]]
    elif source == "votes":
        net = gate_networks.gate_arrays(seed, features=10, layers=(18, 20), fan_in=2)
        counts = 1 if rule == "threshold" else 4
        made = rlut.Network.from_arrays(
            **net, registered=registered, groups=counts, signed_input=signed_input
        )
        code_bits, codes = 1, generator.binomial(1, 0.4, (1500, 10))
        outputs = gate_networks.counts_of(net, codes, counts)
        widths = [(20 // counts).bit_length()] * counts
    else:
        net = support.arrays(seed, features=5, layers=(4, 1 if rule == "threshold" else 4), fan_in=4)
        made = rlut.Network.from_arrays(**net, registered=registered, signed_input=signed_input)
        if source == "verilog network":
            made = support.write_files(folder, support.verilog_files(net, registered=registered))
        code_bits, codes = 2, support.inputs(net, 1500, seed)
        outputs = support.infer(net, codes)
        widths = [2] * outputs.shape[1]

    threshold = int(np.median(outputs))
    keywords = {"threshold": {"threshold": threshold}, "groups": {"groups": 2}}.get(rule, {})
    if rule:
        keywords["signed"] = case["signed"]
    if case["dont_cares"] != "none":
        keywords["samples"] = codes - (codes >> (code_bits - 1) << code_bits) * signed_input
    inputs = _packed(codes, [code_bits] * codes.shape[1])
    allowed = _packed(outputs, widths)
    if not rule:
        # Where an address is rare, or follows one that is, any word will do. Copies make some samples common.
        if case["dont_cares"] == "rare samples":
            keywords["samples"] = np.concatenate(
                [keywords["samples"][:200]] * 2 + [keywords["samples"][200:230]]
            )
        inputs, allowed = inputs[:200], allowed[:200]

    def classify(word):
        starts = np.cumsum([0, *widths])
        scores = np.array(
            [word >> int(start) & 2**width - 1 for start, width in zip(starts, widths, strict=False)]
        )
        if case["signed"]:
            scores -= scores >> (np.array(widths) - 1) << widths
        if rule == "threshold":
            return int(scores[0] >= threshold)
        return int((scores.reshape(2, -1).sum(axis=1) if rule == "groups" else scores).argmax())

    return Subject(made, keywords, inputs, allowed, classify if rule else None, code_bits * codes.shape[1])


def _packed(codes, widths):
    starts = np.cumsum([0, *widths[:-1]])
    return ((codes % 2 ** np.array(widths)) << starts).sum(axis=1).tolist()
