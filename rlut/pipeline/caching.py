"""Answers a request from the user's cache, where it can."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from rlut.errors import no_effect, note, recording_notes
from rlut.model.fingerprint import fingerprint
from rlut.model.network import Network
from rlut.model.options import Hardware, Options
from rlut.model.selection import Selection
from rlut.model.table import Table
from rlut.pipeline.request import Subject, compress_subject
from rlut.pipeline.sampling import Sampling
from rlut.search.solver import Solver
from rlut.store.archive import Saved
from rlut.store.cache import Cache, CacheEntry
from rlut.store.checkpoints import Checkpoints
from rlut.store.design import Outcome

Place: TypeAlias = str | PathLike[str] | Literal[True, False] | None


def compress_cached(
    subject: Subject, sampling: Sampling, options: Options, solver: Solver, selection: Selection, place: Place
) -> Outcome:
    if not place:
        return compress_subject(subject, sampling, options, solver, selection)
    folder = _folder(place)
    if not isinstance(subject.source, Table | Network):
        # A design is read and proven anew, so no change to any of its files can go unseen.
        solver = replace(solver, checkpoints=Checkpoints(folder))
        return compress_subject(subject, sampling, options, solver, selection)
    samples = sampling.data
    if isinstance(samples, str | PathLike):
        samples = Path(samples)
        if not (samples.is_file() or samples.is_dir()):
            no_effect("cache", "the samples can be read only once")
            return compress_subject(subject, sampling, options, solver, selection)
    elif samples is not None and not isinstance(samples, list | tuple):
        samples = np.asarray(samples)

    cache = Cache(folder)
    key = fingerprint(subject, replace(sampling, data=samples), options, selection)
    if entry := cache.recall(key):
        for message in entry.notes:
            note(message)
        return entry.saved.result
    with recording_notes() as notes:
        result = compress_subject(subject, sampling, options, solver, selection)
    cache.keep(key, CacheEntry(Saved(result, Hardware()), notes))
    return result


def _folder(place: str | PathLike[str] | Literal[True]) -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("rlut") / "results" if place is True else Path(place)
