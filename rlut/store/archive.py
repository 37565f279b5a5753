"""The saved result: a ZIP file of JSON and raw little-endian arrays, described in docs/files.md."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rlut.errors import RlutError
from rlut.formats.text import located
from rlut.model.arrays import words_from_bytes, words_to_bytes
from rlut.model.interface import Top, top_interface
from rlut.model.network import Network, Neuron, Ports
from rlut.model.options import Hardware, Options
from rlut.model.result import Agreement, CompressedLUT, CompressedNetwork, Origin, Pace, Result, as_network
from rlut.model.table import Table
from rlut.model.tolerance import outside_tolerance
from rlut.store import form_json

VERSION = 2
MAX_MEMBER_BYTES = (
    1 << 28
)  # well above what the largest table needs; refuses a file that inflates without end
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, RuntimeError)


@dataclass(frozen=True)
class Saved:
    result: Result
    hardware: Hardware

    @property
    def family(self) -> str:
        """Of the cells in the RTL, if it has any."""
        return self.hardware.family(self.result.origin.options.target)

    @property
    def tables(self) -> tuple[CompressedLUT, ...]:
        return as_network(self.result).tables

    def top(self, wanted: str | None) -> Top:
        top = Top.of(top_interface(self.result, self.hardware))
        if wanted not in (None, top.name):
            raise RlutError(f"the top module is {top.name}, not {wanted}")
        return top


def pack(saved: Saved) -> bytes:
    whole = as_network(saved.result)
    network = whole.original
    members = {}
    index: dict[str, Any] = {
        "format": "rlut",
        "version": VERSION,
        "origin": asdict(whole.origin),
        "hardware": asdict(saved.hardware),
        "tables": len(whole.tables),
        "network": None,
    }
    if isinstance(saved.result, CompressedNetwork):
        index["network"] = {
            "name": network.name,
            "input_width": network.input_width,
            "neurons": [{"sources": neuron.sources, "layer": neuron.layer} for neuron in network.neurons],
            "outputs": network.outputs,
            "registers": network.registers,
            "ports": asdict(network.ports),
            "duplicates": sorted(whole.duplicates.items()),
        }
        members["samples"] = np.packbits(whole.kept_samples, axis=1, bitorder="little").tobytes()
    for number, lut in enumerate(whole.tables):
        table = lut.table
        facts = {"name": table.name, "width": table.width, "depth": table.depth, "signed": table.signed}
        facts |= {"kind": lut.kind, "data_mask": lut.data_mask, "form": form_json.encode(lut.form)}
        facts["pace"] = asdict(lut.pace)
        members[f"{number}.json"] = json.dumps(facts).encode()
        members[f"{number}.values"] = words_to_bytes(table.values, table.width)
        members[f"{number}.care"] = np.packbits(table.care, bitorder="little").tobytes()
        if table.residues is not None and whole.origin.options.faithful:
            members[f"{number}.residues"] = table.residues.astype("<f4").tobytes()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {"index.json": json.dumps(index).encode(), **members}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # no date, so no noise
    return buffer.getvalue()


def unpack(path: Path) -> Saved:
    with located(path), path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                index = json.loads(_member(archive, "index.json"))
                version = index["version"]
                if 1 <= version <= VERSION and index["format"] == "rlut":
                    return _restore(archive, index)
                if version <= VERSION:
                    raise ValueError("unknown format")
        except (*_DAMAGE, OSError) as error:
            raise RlutError("the saved result is damaged; compress again") from error
        raise RlutError(
            f"saved by a newer rlut, in format {version}; this one reads up to {VERSION}, so upgrade"
        )


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > MAX_MEMBER_BYTES:
        raise ValueError("member too large")
    return archive.read(name)


def _restore(archive: zipfile.ZipFile, index: dict[str, Any]) -> Saved:
    """Format 2 only adds members and keys, and those that format 1 lacks take their defaults."""
    origin = _restore_origin(index["origin"])
    luts = tuple(_restore_table(archive, number, origin) for number in range(index["tables"]))
    hardware = Hardware(**index["hardware"])
    wiring = index["network"]
    if wiring is None:
        return Saved(luts[0], hardware)
    neurons = tuple(
        Neuron(replace(lut.table, care=np.ones_like(lut.care)), tuple(neuron["sources"]), neuron["layer"])
        for lut, neuron in zip(luts, wiring["neurons"], strict=True)
    )
    order = tuple(map(tuple, wiring["ports"]["order"]))
    ports = Ports(**wiring["ports"] | {"order": order, "signed": tuple(wiring["ports"].get("signed", ()))})
    width = wiring["input_width"]
    network = Network(
        wiring["name"],
        width,
        neurons,
        tuple(wiring["outputs"]),
        tuple(wiring["registers"]),
        ports,
        origin.source,
    )
    packed = np.frombuffer(_member(archive, "samples"), np.uint8).reshape(-1, (width + 7) // 8)
    samples = np.unpackbits(packed, axis=1, count=width, bitorder="little")
    result = CompressedNetwork(network, luts, dict(wiring["duplicates"]), origin, samples)
    result.model.run(np.zeros((1, width), np.uint8))  # fails here, not later, if the wiring is broken
    return Saved(result, hardware)


def _restore_origin(facts: dict[str, Any]) -> Origin:
    agreement = Agreement(**facts["agreement"]) if facts.get("agreement") else None
    return Origin(**facts | {"options": Options(**facts["options"]), "agreement": agreement})


def _restore_table(archive: zipfile.ZipFile, number: int, origin: Origin) -> CompressedLUT:
    facts = json.loads(_member(archive, f"{number}.json"))
    form = form_json.decode(facts["form"])
    values = words_from_bytes(_member(archive, f"{number}.values"), form.width)
    packed = np.frombuffer(_member(archive, f"{number}.care"), np.uint8)
    care = np.unpackbits(packed, count=len(values), bitorder="little").astype(np.bool_)
    residues = None
    if origin.options.faithful:
        residues = np.frombuffer(_member(archive, f"{number}.residues"), "<f4").reshape(values.shape)
    table = Table(
        values, care, facts["width"], facts["depth"], facts["signed"], facts["name"], origin.source, residues
    )
    pace = Pace(**facts.get("pace", {}))
    pace = replace(pace, other_readers=tuple(pace.other_readers))
    lut = CompressedLUT(table, form, facts["kind"], facts["data_mask"], origin, pace)
    if origin.options.tolerant:
        wrong = outside_tolerance(table, origin.options, lut.codes)
    else:
        wrong = lut.changed & care
    if table.width != form.width or (wrong.any() and not origin.agreement):
        raise ValueError("the form does not match its table")
    return lut
