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
from rlut.model.network import Network, Neuron, Ports
from rlut.model.options import Hardware, Options
from rlut.model.result import CompressedLUT, CompressedNetwork, Origin, Result, as_network
from rlut.model.table import Table
from rlut.store import form_json

VERSION = 1
MAX_MEMBER_BYTES = 1 << 28
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, RuntimeError)


@dataclass(frozen=True)
class Saved:
    result: Result
    hardware: Hardware


def pack(saved: Saved) -> bytes:
    whole = as_network(saved.result)
    network, members = whole.original, {}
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
        members[f"{number}.json"] = json.dumps(facts).encode()
        members[f"{number}.values"] = words_to_bytes(table.values, table.width)
        members[f"{number}.care"] = np.packbits(table.care, bitorder="little").tobytes()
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
                if version == VERSION and index["format"] == "rlut":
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
    origin = Origin(**index["origin"] | {"options": Options(**index["origin"]["options"])})
    luts = tuple(_restore_table(archive, number, origin) for number in range(index["tables"]))
    hardware, wiring = Hardware(**index["hardware"]), index["network"]
    if wiring is None:
        return Saved(luts[0], hardware)
    neurons = tuple(
        Neuron(replace(lut.table, care=np.ones_like(lut.care)), tuple(neuron["sources"]), neuron["layer"])
        for lut, neuron in zip(luts, wiring["neurons"], strict=True)
    )
    ports = Ports(**wiring["ports"] | {"order": tuple(map(tuple, wiring["ports"]["order"]))})
    width = wiring["input_width"]
    network = Network(
        wiring["name"], width, neurons, tuple(wiring["outputs"]), tuple(wiring["registers"]), ports
    )
    packed = np.frombuffer(_member(archive, "samples"), np.uint8).reshape(-1, (width + 7) // 8)
    samples = np.unpackbits(packed, axis=1, count=width, bitorder="little")
    result = CompressedNetwork(network, luts, dict(wiring["duplicates"]), origin, samples)
    result.model.run(np.zeros((1, width), np.uint8))  # fails here, not later, if the wiring is broken
    return Saved(result, hardware)


def _restore_table(archive: zipfile.ZipFile, number: int, origin: Origin) -> CompressedLUT:
    facts = json.loads(_member(archive, f"{number}.json"))
    form = form_json.decode(facts["form"])
    values = words_from_bytes(_member(archive, f"{number}.values"), form.width)
    packed = np.frombuffer(_member(archive, f"{number}.care"), np.uint8)
    care = np.unpackbits(packed, count=len(values), bitorder="little").astype(np.bool_)
    table = Table(values, care, facts["width"], facts["depth"], facts["signed"], facts["name"])
    lut = CompressedLUT(table, form, facts["kind"], facts["data_mask"], origin)
    if table.width != form.width or (lut.changed & care).any():
        raise ValueError("the form does not match its table")
    return lut
