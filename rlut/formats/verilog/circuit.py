"""A flattened Verilog design: single-bit wires, and what drives each."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rlut.errors import RlutError
from rlut.model.arrays import Mask
from rlut.model.table import Table

ZERO = 0
ONE = 1


class Place(NamedTuple):
    file: str
    line: int

    def error(self, cause: str) -> RlutError:
        return RlutError(cause, self.file, self.line)


class Copy(NamedTuple):
    source: int
    place: Place


class RegisterBit(NamedTuple):
    source: int
    place: Place
    clock: int
    reset: int | None
    reset_level: int


class TableBit(NamedTuple):
    table: int
    bit: int
    place: Place


class CaseTable(NamedTuple):
    table: Table
    given: Mask  # the addresses that have a row
    address: list[int]
    instance: str
    place: Place


class Port(NamedTuple):
    name: str
    wires: list[int]
    is_input: bool
    is_signed: bool
    place: Place


Driver = Copy | RegisterBit | TableBit


@dataclass
class Circuit:
    name: str
    place: Place
    path: str = ""  # of its instance in the hierarchy
    ports: list[Port] = field(default_factory=list)
    tables: list[CaseTable] = field(default_factory=list)
    drivers: dict[int, Driver] = field(default_factory=dict)
    names: list[str] = field(default_factory=lambda: ["0", "1"])  # of each wire's signal
    is_as_exported: bool = True  # whether it has only the few constructs that LogicNets and its heirs write

    def new_wires(self, name: str, count: int) -> list[int]:
        self.names += [name] * count
        return list(range(len(self.names) - count, len(self.names)))

    def drive(self, wire: int, driver: Driver) -> None:
        if wire in self.drivers or wire <= ONE:
            raise driver.place.error(f"{self.names[wire]} has more than one driver")
        self.drivers[wire] = driver
