"""Puts a probe between a network's top and each of its tables, without touching the top.

A probe takes the table's module name, and holds the table under another. Closed, it only watches. Opened,
it gives the table an address from the harness, and the top a word from the harness.
"""

import re
from collections.abc import Collection, Sequence
from itertools import accumulate

import numpy as np

from rlut.model.arrays import BitRows
from rlut.model.interface import Interface

SUFFIX = "__probed"


class Probes:
    """In the stimulus: one bit that opens them all, one address for all, then a word for each.

    Sums of tables need different addresses at once, so each has its own, and those come last.
    """

    def __init__(self, tables: Sequence[Interface], sums: Collection[str] = ()) -> None:
        self.tables = tables
        self.sums = sums
        self.address_width = max(
            (table.widths["address"] for table in tables if table.name not in sums), default=1
        )
        self.words_width = sum(table.widths["data"] for table in tables)
        own_addresses = sum(table.widths["address"] for table in tables if table.name in sums)
        self.stimulus_width = 1 + self.address_width + self.words_width + own_addresses
        shown = (table.widths["address"] + table.widths["data"] for table in tables)
        self._starts = list(accumulate(shown, initial=0))
        self.response_width = self._starts[-1]

    def opening(self, addresses: BitRows, words: BitRows, own_addresses: Sequence[BitRows] = ()) -> BitRows:
        return np.hstack([np.ones((len(addresses), 1), np.uint8), addresses, words, *own_addresses])

    def address_field(self, number: int) -> tuple[int, int]:
        """Where the response has the address that the top sends a table: its start and its width."""
        return self._starts[number], self.tables[number].widths["address"]

    def data_field(self, number: int) -> tuple[int, int]:
        start, width = self.address_field(number)
        return start + width, self.tables[number].widths["data"]

    def verilog(self, harness: str, first_stimulus: int, first_response: int) -> str:
        stimulus = f"{harness}.stimulus"
        opened = f"{stimulus}[{first_stimulus}]"
        word = first_stimulus + 1 + self.address_width
        own_address = word + self.words_width
        modules = []
        for number, table in enumerate(self.tables):
            start, address_width = self.address_field(number)
            width = table.widths["data"]
            controls = [port for port in table.widths if port not in ("address", "data")]
            address = first_stimulus + 1
            if table.name in self.sums:
                address = own_address
                own_address += address_width
            modules.append(
                f"module {table.name}(input [{address_width - 1}:0] address, output [{width - 1}:0] data"
                f"{''.join(f', input {port}' for port in controls)});\n"
                f"  wire [{width - 1}:0] given;\n"
                f"  {table.name}{SUFFIX} inner(.data(given), "
                f"{''.join(f'.{port}({port}), ' for port in controls)}"
                f".address({opened} ? {stimulus}[{address} +: {address_width}] : address));\n"
                f"  assign data = {opened} ? {stimulus}[{word} +: {width}] : given;\n"
                f"  assign {harness}.response[{first_response + start} +: {address_width + width}] = "
                f"{{given, address}};\n"
                "endmodule\n"
            )
            word += width
        return "".join(modules)


def renamed(text: str, tables: Collection[str]) -> str:
    """A file's text, with any of these tables in it under its other name."""

    def rename(match: re.Match[str]) -> str:
        return match[0] + SUFFIX if match[1] in tables else match[0]

    return re.sub(r"(?m)^[ \t]*module\s+(\w+)", rename, text)
