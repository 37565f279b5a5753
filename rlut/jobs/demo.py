"""The bundled `digits` network: it reads MNIST digits from their first 16 principal components."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rlut.formats.logicnets import sample_lines, verilog_files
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


def digits_files(network: Network, arrays: dict[str, Ints]) -> dict[str, bytes]:
    """The source's Verilog, and the inputs and labels of both sets, as LogicNets writes them."""
    files = {f"verilog/{name}": text.encode() for name, text in verilog_files(network).items()}
    for split in ("train", "test"):
        files[f"{split}_input.txt"] = sample_lines(codes_to_rows(arrays[f"{split}_x"], network.input_width))
        labels = "".join(f"{label}\n" for label in arrays[f"{split}_y"].tolist())
        files[f"{split}_output.txt"] = labels.encode()
    return files
