"""Compares a result with its original on samples, in software or in the Verilog."""

from dataclasses import dataclass
from itertools import chain
from os import PathLike

import numpy as np

from rlut.errors import RlutError, check_integer
from rlut.formats.labels import read_labels
from rlut.formats.samples import Data, open_samples
from rlut.jobs.storage import folder_of, load_saved
from rlut.limits import MAX_WIDTH
from rlut.model.arrays import BitRows, Ints, Mask
from rlut.model.classes import ClassRule
from rlut.model.cycles import Drive
from rlut.model.interface import top_interface
from rlut.model.result import NetworkResult, Result, as_network
from rlut.model.samples import Samples, batches
from rlut.store.design import DesignResult, Outcome
from rlut.store.folder import Folder
from rlut.tools import harness
from rlut.wording import counted


@dataclass(frozen=True)
class Evaluation:
    """What `rlut.evaluate` measured. Each share is of the samples, from 0 to 1.

    Attributes
    ----------
    samples : int
        How many samples were run.
    accuracy_before : float or None
        The share on which the original gives the labelled class. It is `None` without labels.
    accuracy_after : float or None
        The share on which the result gives the labelled class.
    class_agreement : float
        The share on which the two give the same class.
    word_agreement : float
        The share on which they give the same output word.
    dont_care_share : float
        The share for which the original looks up a don't care on the way.
    """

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
    result: Outcome | str | PathLike[str],
    samples: Data,
    labels: Data | None = None,
    *,
    rtl: bool = False,
    threshold: int | None = None,
    signed: bool = False,
    groups: int | None = None,
    code_bits: int | None = None,
) -> Evaluation:
    """Run samples through the original and through a result. The class is the first largest output code.

    Parameters
    ----------
    result : CompressedLUT, CompressedNetwork or path
        A result, or the folder that it was saved in.
    samples : array of int or path
        Codes `[sample, feature]`, whole input words, or a file of them.
    labels : array of int or path, optional
        The right class of each sample.
    rtl : bool
        Have Verilator simulate the Verilog, in place of the software model.
    threshold : int, optional
        With a single output code, the least that means class 1. By default the one that the result was
        made with, or else the middle of the code's range.
    signed : bool
        The output codes are two's complement.
    groups : int, optional
        The outputs are this many equal groups of votes, and the largest sum is the class. By default as the
        result was made.
    code_bits : int, optional
        The width of each column of a file of samples, where the network's wiring does not show it.

    Returns
    -------
    Evaluation
    """
    outcome = load_saved(Folder(result)).result if isinstance(result, str | PathLike) else result
    network = as_network(_only_part(outcome))
    rule = class_rule(network, threshold, signed, groups)
    shape = network.source.input_shape
    if code_bits is not None:
        shape = shape._replace(code_bits=check_integer("code_bits", code_bits, 1, MAX_WIDTH))
    inputs = open_samples(samples, shape)
    truth = None if labels is None else read_labels(labels)
    simulated = _simulate(result, inputs) if rtl else None

    count = 0
    same_words = 0
    touching = 0
    ties = 0
    classes_before = []
    classes_after = []
    for rows in batches(inputs, network.source.batch):
        before, touched = _run_original(network, rows)
        if simulated is None:
            after = network.model.run(rows)
        else:
            after = harness.field(simulated[count : count + len(rows)], 0, before.shape[1])
        count += len(rows)
        ties += rule.ties(before)
        touching += int(touched.sum())
        same_words += int((before == after).all(axis=1).sum())
        classes_before.append(rule.classes(before))
        classes_after.append(rule.classes(after))
    rule.warn_of_ties(ties, count)
    was = np.concatenate(classes_before)
    now = np.concatenate(classes_after)

    accuracy_before = None
    accuracy_after = None
    if truth is not None:
        _check_labels(truth, count, rule.count, labels if isinstance(labels, str | PathLike) else None)
        accuracy_before = float((was == truth).mean())
        accuracy_after = float((now == truth).mean())
    agreement = float((was == now).mean())
    return Evaluation(count, accuracy_before, accuracy_after, agreement, same_words / count, touching / count)


def _only_part(result: Outcome) -> Result:
    """A design stands for its one part, whose inputs the samples then are."""
    if not isinstance(result, DesignResult):
        return result
    if len(result.parts) > 1:
        raise RlutError(
            f"{result.name} is a design of {len(result.parts)} parts, and has no class of its own; "
            "to evaluate one of them, compress it by itself with --top"
        )
    return result.parts[0]


def class_rule(
    network: NetworkResult, threshold: int | None = None, signed: bool = False, groups: int | None = None
) -> ClassRule:
    """What the caller leaves open is as the result was made."""
    options = network.origin.options
    if groups is not None:
        groups = check_integer("groups", groups, 2)
    if options.agreement is not None:
        threshold = options.threshold if threshold is None else threshold
        groups = groups or options.groups
    declared = network.source.neurons[0].table.signed and not network.source.declares_signs
    return ClassRule.of(network.source, threshold, signed or options.signed_codes or declared, groups)


def _check_labels(labels: Ints, samples: int, classes: int, file: str | PathLike[str] | None) -> None:
    if len(labels) != samples:
        verb = "is" if len(labels) == 1 else "are"
        raise RlutError(
            f"there {verb} {counted(len(labels), 'label')} for {counted(samples, 'sample')}", file
        )
    if labels.max() >= classes:
        raise RlutError(f"the label {labels.max()} is not one of the {classes} classes, from 0 up", file)


def _run_original(result: NetworkResult, rows: BitRows) -> tuple[BitRows, Mask]:
    """The outputs, and which samples reach a don't care on the way."""
    touched = np.zeros(len(rows), np.bool_)

    def touch(index: int, addresses: Ints) -> None:
        if result.modules[index].data_mask:
            cares = np.atleast_2d(result.modules[index].care[addresses])
            np.logical_or(touched, ~cares.all(axis=0), out=touched)

    outputs = result.network.run(rows, touch)
    return result.source.run(rows) if result.is_merged else outputs, touched


def _simulate(result: Outcome | str | PathLike[str], inputs: Samples) -> BitRows:
    """The packed output word for each sample."""
    with folder_of(result) as folder:
        saved = load_saved(folder)
        part = _only_part(saved.result)
        network = as_network(part).source
        latency = network.latency_with(saved.hardware.stages)
        padded = chain(inputs(), [np.zeros((latency, network.input_width), np.uint8)])
        with harness.built(
            folder.rtl_files(), [top_interface(part, saved.hardware)], saved.family
        ) as simulator:
            return simulator.play(harness.stimulus_rows(Drive.steady(rows)) for rows in padded)[latency:]
