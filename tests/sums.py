"""Networks of sums of tables for the tests to work on, and an oracle that shares no code with rlut."""

import json

import numpy as np

from tests.support import write_files


def curve(generator, address_bits, span):
    """Smooth, as a trained edge is."""
    x = np.linspace(0, 1, 1 << address_bits)
    phase, rate = generator.uniform(0, 6), generator.uniform(1, 6)
    return np.rint(span * generator.uniform(0.1, 1) * np.sin(rate * x + phase)).astype(int)


def random_layers(seed, bits=4, features=6, sizes=(5, 3)):
    """Every kind of neuron: clamped and wrapped, signed, shifted, plain, constant, on one code or two."""
    generator = np.random.default_rng(seed)
    widths, layers = [bits] * features, []
    for size in sizes:
        layer = []
        for _ in range(size):
            count = generator.choice([0, 1, 2, 3, 5, 9], p=[0.04, 0.1, 0.2, 0.2, 0.26, 0.2])
            sources = [
                generator.choice(len(widths), generator.choice([1, 1, 2]), replace=False)
                for _ in range(count)
            ]
            width, shift = int(generator.integers(1, 6)), int(generator.choice([0, 0, 1, 3]))
            span = 1 << width + shift - 1
            tables = [curve(generator, sum(widths[source] for source in own), span) for own in sources]
            bias = int(generator.integers(-span, 2 * span))
            signed, wrap = generator.random(2) < [0.5, 0.25]
            layer.append(
                {"tables": tables, "sources": sources, "width": width, "bias": bias, "shift": shift}
                | {"signed": signed, "wrap": wrap}
            )
        layers.append(layer)
        widths = [neuron["width"] for neuron in layer]
    return layers


def infer(layers, bits, codes):
    """Signed outputs are signed numbers."""
    widths = [bits] * codes.shape[1]
    for layer in layers:
        outputs = []
        for neuron in layer:
            total = np.full(len(codes), neuron.get("bias", 0))
            for table, sources in zip(neuron["tables"], neuron["sources"], strict=True):
                address = 0
                for source in np.atleast_1d(sources):
                    address = address * 2 ** widths[source] + codes[:, source] % 2 ** widths[source]
                total += np.asarray(table)[address]
            total //= 2 ** neuron.get("shift", 0)
            size = 2 ** neuron["width"]
            least = -size // 2 if neuron.get("signed") else 0
            outputs.append(
                (total - least) % size + least if neuron.get("wrap") else total.clip(least, least + size - 1)
            )
        codes, widths = np.column_stack(outputs), [neuron["width"] for neuron in layer]
    return codes


def kan_layers(seed=0, sizes=(5, 3, 3), bits=(5, 6, 6)):
    generator = np.random.default_rng(seed)
    layers = []
    for number, size in enumerate(sizes[1:]):
        half = 1 << bits[number + 1] - 1
        output = {"signed": True} if number + 2 == len(sizes) else {"bias": half}
        sources = list(range(sizes[number]))
        layers.append(
            [
                {"tables": [curve(generator, bits[number], half - 1) for _ in sources], "sources": sources}
                | {"width": bits[number + 1], **output}
                for _ in range(size)
            ]
        )
    return layers


def write_model(folder, layers, sizes=(5, 3, 3), bits=(5, 6, 6)):
    """As KANELÉ's exporter does."""
    edges = {
        f"{number}_{source}_{index}": (table.tolist(), neuron["width"])
        for number, layer in enumerate(layers)
        for index, neuron in enumerate(layer)
        for source, table in zip(neuron["sources"], neuron["tables"], strict=True)
    }
    memories = {
        f"lut_{name}.mem": "\n".join(f"{word % 2**width:02X}" for word in words)
        for name, (words, width) in edges.items()
    }
    codes = np.random.default_rng(0).integers(0, 1 << bits[0], (4, sizes[0]))
    vectors = {"vectors_in.txt": codes, "vectors_out.txt": infer(layers, bits[0], codes)}
    listed = {name: {"acive": 1, "values_int": words} for name, (words, _) in edges.items()}
    config = {"layers": sizes, "layers_bitwidth": bits}
    folder = write_files(folder, {"config.json": json.dumps(config), "truth_tables.json": json.dumps(listed)})
    write_files(folder / "firmware/mem", memories)
    write_files(
        folder / "firmware/sim",
        {name: "".join(" ".join(map(str, row)) + "\n" for row in rows) for name, rows in vectors.items()},
    )
    return folder
