"""Compares a result with its original on samples, in software or in the Verilog."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rlut.errors import RlutError
from rlut.formats.samples import Data, open_samples, read_labels
from rlut.jobs.storage import load_saved, save
from rlut.model.arrays import BitRows, Ints, Mask, sign_extend
from rlut.model.interface import top_interface
from rlut.model.options import Hardware
from rlut.model.result import CompressedNetwork, Result, as_network, split_codes
from rlut.model.samples import Samples, batches
from rlut.store.archive import Saved
from rlut.store.folder import Folder
from rlut.tools import harness


@dataclass(frozen=True)
class Evaluation:
    """Shares of the samples, from 0 to 1. The accuracies are `None` without labels."""

    samples: int
    accuracy_before: float | None
    accuracy_after: float | None
    class_agreement: float
    word_agreement: float
    dont_care_share: float

    def labelled(self) -> dict[str, float]:
        shares = {
            "accuracy before": self.accuracy_before,
            "accuracy after": self.accuracy_after,
            "agreement on class": self.class_agreement,
            "agreement on output word": self.word_agreement,
            "touch a don't care": self.dont_care_share,
        }
        return {label: share for label, share in shares.items() if share is not None}


def evaluate(
    result: Result | str | PathLike[str],
    samples: Data,
    labels: Data | None = None,
    *,
    rtl: bool = False,
    threshold: int | None = None,
    signed: bool = False,
) -> Evaluation:
    """Run samples through the original and through a result, or the result saved in a folder.

    The class is the first largest output code. A single code gives class 1 from `threshold` up, by
    default from the middle of its range. `signed` reads the codes as two's complement. With `rtl`,
    Verilator simulates the Verilog in place of the software model.
    """
    if isinstance(result, str | PathLike):
        folder = Folder(result)
        saved = load_saved(folder)
    elif rtl:
        with TemporaryDirectory(prefix="rlut-") as scratch:
            save(result, Path(scratch, "result"))
            return evaluate(
                Path(scratch, "result"), samples, labels, rtl=True, threshold=threshold, signed=signed
            )
    else:
        saved = Saved(result, Hardware())
    network = as_network(saved.result)
    widths, signed = network.output_widths, signed or network.tables[0].signed
    if threshold is not None and len(widths) > 1:
        raise RlutError(f"a threshold needs a single output code, and {network.name} has {len(widths)}")
    inputs, truth = (
        open_samples(samples, network.input_width),
        None if labels is None else read_labels(labels),
    )
    labels_file = labels if isinstance(labels, str | PathLike) else None
    simulated = _simulate(saved, folder, inputs) if rtl else None

    def classes(outputs: BitRows) -> Ints:
        codes = split_codes(outputs, widths)
        if signed:
            codes = np.column_stack(
                [sign_extend(column, width) for column, width in zip(codes.T, widths, strict=True)]
            )
        if len(widths) > 1:
            return np.asarray(codes.argmax(axis=1), np.int32)
        middle = 0 if signed else 1 << widths[0] - 1
        return np.asarray(codes[:, 0] >= (middle if threshold is None else threshold), np.int32)

    count, same_words, touching, classes_before, classes_after = 0, 0, 0, [], []
    for rows in batches(inputs, network.original.batch):
        before, touched = _run_original(network, rows)
        after = (
            network.model.run(rows)
            if simulated is None
            else harness.field(simulated[count : count + len(rows)], 0, sum(widths))
        )
        count, touching = count + len(rows), touching + int(touched.sum())
        same_words += int((before == after).all(axis=1).sum())
        classes_before.append(classes(before))
        classes_after.append(classes(after))
    was, now = np.concatenate(classes_before), np.concatenate(classes_after)
    if truth is not None and len(truth) != count:
        raise RlutError(f"there are {len(truth):,} labels for {count:,} samples", labels_file)
    if truth is not None and truth.max() >= max(len(widths), 2):
        raise RlutError(
            f"the label {truth.max()} is not one of the {max(len(widths), 2)} classes, from 0 up", labels_file
        )
    accuracies = [None if truth is None else float((guess == truth).mean()) for guess in (was, now)]
    return Evaluation(
        count, accuracies[0], accuracies[1], float((was == now).mean()), same_words / count, touching / count
    )


def _run_original(network: CompressedNetwork, rows: BitRows) -> tuple[BitRows, Mask]:
    """The outputs, and which samples reach a don't care on the way."""
    touched = np.zeros(len(rows), np.bool_)

    def touch(index: int, addresses: Ints) -> None:
        if network.tables[index].data_mask:
            np.logical_or(touched, ~network.tables[index].care[addresses], out=touched)

    return network.original.run(rows, touch), touched


def _simulate(saved: Saved, folder: Folder, inputs: Samples) -> BitRows:
    """The packed output word for each sample."""
    network = as_network(saved.result).original
    latency = network.latency_with(saved.hardware.stages)

    def stimulus() -> Iterator[BitRows]:
        for rows in chain(inputs(), [np.zeros((latency, network.input_width), np.uint8)]):
            controls = np.zeros((len(rows), harness.FIRST_DATA), np.uint8)
            controls[:, harness.ENABLE] = 1
            yield np.hstack([controls, rows])

    with harness.built(folder.rtl_files(), [(top_interface(saved.result, saved.hardware), 0)]) as simulator:
        return simulator.play(stimulus())[latency:]
