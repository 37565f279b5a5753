"""The paper's method a level at a time, with the switches of its authors' tool."""

from dataclasses import replace
from itertools import count

import numpy as np

from rlut.care.profile import profile
from rlut.care.task import Task
from rlut.care.trim import Need
from rlut.formats.samples import Data, open_samples
from rlut.model.arrays import ones
from rlut.model.form import widened
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import CompressedLUT, Origin
from rlut.model.table import Table
from rlut.search.paper import search as paper


def compress_by_level(
    table: Table, samples: Data | None, options: Options, rules: paper.Rules, several: bool
) -> list[CompressedLUT]:
    """The table with one level of decomposition, then with each further level that makes it smaller."""
    if samples is not None and options.rarity:
        (counts,) = profile(Network.of_table(table), open_samples(samples, table.address_width)).counts
        table = replace(table, care=table.care & (counts >= options.rarity))
    task = Task(table, Need.whole(table), options)
    versions: list[CompressedLUT] = []
    for levels in count(1) if several else (1,):
        form = paper.compress(
            table.values.astype(np.uint64), table.care.copy(), replace(rules, levels=levels)
        )
        lut = CompressedLUT(
            table, task.checked(widened(form, table.width)), "paper", ones(table.width), Origin(options)
        )
        if versions and lut.bits >= versions[-1].bits:
            break
        versions.append(lut)
    return versions
