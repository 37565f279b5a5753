import json

import numpy as np
import pytest
from amaranth.back import verilog

import rlut
from hdl.classifier import Classifier
from hdl.oscillator import Oscillator, sine
from rlut.formats.verilog.files.bundle import Bundle
from rlut.tools import verilator
from tests.support import arrays, infer, inputs

VARIANTS = pytest.mark.parametrize(
    ("style", "stages"), [("memory", 0), pytest.param("xilinx", 2, marks=pytest.mark.slow)]
)


def run_bench(design, folder, **case):
    (folder / "design.v").write_text(verilog.convert(design, name="example", emit_src=False))
    (folder / "case.json").write_text(json.dumps(case | {"latency": design.latency}))
    verilator.build(Bundle.of_files([folder / "design.v"]), "example", folder)
    verilator.run("sim.benches", "example", folder)


@pytest.mark.slow
@VARIANTS
def test_classifier(tmp_path, style, stages):
    net = arrays(layers=(6, 5), fan_in=4)
    codes, result = inputs(net, 400), rlut.compress(rlut.Network.from_arrays(**net), effort=1)
    words, classes = codes @ 4 ** np.arange(8), infer(net, codes).argmax(axis=1)
    assert len(set(classes)) > 2
    run_bench(
        Classifier(result, style=style, stages=stages),
        tmp_path,
        inputs=words.tolist(),
        expected=classes.tolist(),
    )


@VARIANTS
def test_oscillator(tmp_path, style, stages):
    step = 123_457
    angles = ((np.arange(700) * step >> 12) + 0.5) * 2 * np.pi / 4096
    samples = np.rint(2047 * np.sin(angles)).astype(int) % 4096
    run_bench(Oscillator(sine(), style=style, stages=stages), tmp_path, step=step, expected=samples.tolist())
