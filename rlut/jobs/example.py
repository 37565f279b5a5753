"""The bundled `digits` network: it reads MNIST digits from their first 16 principal components."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rlut.model.arrays import Ints
from rlut.model.network import Network
from rlut.model.samples import codes_to_rows


def digits() -> tuple[Network, dict[str, Ints]]:
    """The network, and the arrays that it comes with: `train_x`, `train_y`, `test_x` and `test_y`."""
    with np.load(Path(__file__).parents[1] / "data" / "digits.npz") as archive:
        arrays = dict(archive)
    layers = range(len(arrays["bits"]) - 1)
    tables = [arrays[f"tables{layer}"] for layer in layers]
    sources = [arrays[f"sources{layer}"] for layer in layers]
    network = Network.from_arrays(tables, sources, arrays["bits"], int(arrays["features"]), name="digits")
    return replace(network, source="the bundled digits network"), arrays


def digits_files(arrays: dict[str, Ints]) -> dict[str, bytes]:
    """The test set, as LogicNets writes it."""
    rows = codes_to_rows(arrays["test_x"], int(arrays["features"] * arrays["bits"][0]))
    text = np.column_stack([rows[:, ::-1] + ord("0"), np.full(len(rows), ord("\n"), np.uint8)])
    labels = "".join(f"{label}\n" for label in arrays["test_y"].tolist())
    return {"test_input.txt": text.tobytes(), "test_output.txt": labels.encode()}
