"""The saved result: a ZIP file of JSON and raw little-endian arrays, described in docs/development.md."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rlut.errors import RlutError
from rlut.formats.text import located
from rlut.limits import MAX_WIDTH
from rlut.model.arrays import BitRows, narrowed, words_from_bytes, words_to_bytes
from rlut.model.file_list import FileList
from rlut.model.form import SumOfTables
from rlut.model.interface import Top, module_names, top_interface
from rlut.model.names import stays_inside
from rlut.model.network import Network, Ports, ScorePort
from rlut.model.neuron import Neuron
from rlut.model.options import Hardware, Options
from rlut.model.result import (
    Agreement,
    Constraint,
    KeptNeuron,
    NetworkResult,
    Origin,
    Result,
    Solution,
    TableResult,
    as_network,
)
from rlut.model.samples import Feature
from rlut.model.table import Table
from rlut.model.table_bank import TableBank
from rlut.model.table_sum import TableSum
from rlut.model.tolerance import mistakes
from rlut.store import form_json, large_table
from rlut.store.design import DesignResult, Outcome
from rlut.store.folder import RTL, Folder
from rlut.truth import Function
from rlut.wording import listed

VERSION = 6
# Well above what the largest table needs. It refuses a file that inflates without end.
MAX_MEMBER_BYTES = 1 << 28
_SINCE_FORMAT_3 = ("free_registers", "declares_signs", "is_kanele")  # fields of a `Network`
_OF_A_SUM = ("positions", "bias", "shift", "saturate")
_DIRECTORY_ENTRY = b"PK\x01\x02"
# Makes a design of what the index says of it, its origin, its parts, and its files by name.
DesignRestorer = Callable[
    [dict[str, Any], Origin, tuple[Result, ...], Iterator[tuple[str, bytes]]], DesignResult
]
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    RuntimeError,
)


@dataclass(frozen=True)
class Saved:
    result: Outcome
    hardware: Hardware

    @property
    def family(self) -> str:
        """The family of the cells in the RTL, if it has any."""
        return self.hardware.family(self.result.origin.options.target)

    @property
    def parts(self) -> tuple[Result, ...]:
        return self.result.parts if isinstance(self.result, DesignResult) else (self.result,)

    @property
    def tables(self) -> tuple[TableResult, ...]:
        """Those that are built."""
        return tuple(lut for part in self.parts for lut in as_network(part).modules)

    @property
    def tops(self) -> tuple[Top, ...]:
        if isinstance(self.result, DesignResult):
            return self.result.tops
        return (Top.of(top_interface(self.result, self.hardware)),)

    def generated_files(self, folder: Folder) -> list[Path]:
        if not isinstance(self.result, DesignResult):
            return folder.rtl_files()
        return [folder.open(RTL) / f"{name}.v" for part in self.parts for name in module_names(part)]

    def top(self, wanted: str | None) -> Top:
        """The top module of that name, or the only one."""
        tops = [top for top in self.tops if wanted in (None, top.name)]
        if len(tops) != 1:
            raise RlutError(
                f"choose a top module with --top; the result has {listed([top.name for top in self.tops])}"
            )
        return tops[0]


def pack(saved: Saved) -> bytes:
    buffer = io.BytesIO()
    write(saved, buffer)
    return buffer.getvalue()


def write(saved: Saved, file: BinaryIO) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in _members(saved):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # no date, so no noise


def _members(saved: Saved) -> Iterator[tuple[str, bytes]]:
    result = saved.result
    index = {
        "format": "rlut",
        "version": VERSION,
        "origin": asdict(result.origin),
        "hardware": asdict(saved.hardware),
    }
    if isinstance(result, DesignResult):
        yield "index.json", json.dumps(index | {"design": result.index()}).encode()
        yield from ((f"file{number}", content) for number, content in enumerate(result.files.values()))
        for number, part in enumerate(result.parts):
            yield f"part{number}.zip", pack(Saved(part, saved.hardware))
        return
    network = as_network(result)
    if network.is_merged:
        # The source stands in the file as plain tables, and what was built as a saved result of its own.
        built = replace(network, source=network.network, kept_neurons=None)
        yield "merged.zip", pack(Saved(built, saved.hardware))
        network = network.plain
    yield from _table_members(network.modules).items()
    wiring = None
    if isinstance(result, NetworkResult):
        wiring = _wiring(network) | {"kept_neurons": result.kept_neurons or ()}
        yield "samples", _packed(result.kept_samples)
        if vectors := result.source.test_vectors:
            yield "vectors", _packed(np.hstack(vectors))
    yield "index.json", json.dumps(index | {"tables": len(network.modules), "network": wiring}).encode()


def _packed(rows: BitRows) -> bytes:
    return np.packbits(rows, axis=1, bitorder="little").tobytes()


def _unpacked(content: bytes, width: int) -> BitRows:
    packed = np.frombuffer(content, np.uint8).reshape(-1, (width + 7) // 8)
    return np.unpackbits(packed, axis=1, count=width, bitorder="little")


def _wiring(result: NetworkResult) -> dict[str, Any]:
    network = result.source
    return {
        "name": network.name,
        "input_width": network.input_width,
        "neurons": [{"sources": neuron.sources, "layer": neuron.layer} for neuron in network.neurons],
        "outputs": network.outputs,
        "registers": network.registers,
        "ports": asdict(network.ports),
        "code_bits": network.code_bits,
        **{name: getattr(network, name) for name in _SINCE_FORMAT_3},
        "features": network.features,
        "sublayers": network.sublayers,
        "output_shifts": network.output_shifts,
        "source_latency": network.source_latency,
        "score_port": network.score_port,
        "layer_stages": result.layer_stages,
        "duplicates": sorted(result.duplicates.items()),
    }


def _table_members(tables: tuple[TableResult, ...]) -> dict[str, bytes]:
    members = {}
    for number, lut in enumerate(tables):
        table = lut.table
        facts = {
            "name": table.name,
            "width": table.width,
            "depth": table.depth,
            "signed": table.signed,
            "kind": lut.kind,
            "pools": lut.solution.pools,
            "findings": lut.solution.findings,
            "data_mask": lut.data_mask,
            "form": form_json.encode(lut.solution.form),
            "pace": asdict(lut.constraint),
        }
        if isinstance(table, TableSum):
            facts["sum"] = {name: getattr(table, name) for name in _OF_A_SUM}
            facts["bank"] = isinstance(table, TableBank)
            members[f"{number}.values"] = words_to_bytes(table.entries, MAX_WIDTH)
        elif lut.single.is_large:
            facts |= {"signed_input": lut.single.signed_input, "large": True}
            members[f"{number}.values"] = large_table.packed(lut.single.values)
            if lut.single.residues is not None:
                members[f"{number}.residues"] = large_table.packed_residues(
                    lut.single.residues, lut.single.values
                )
        else:
            facts["signed_input"] = lut.single.signed_input
            members[f"{number}.values"] = words_to_bytes(lut.single.values, table.width)
            if lut.single.residues is not None:
                members[f"{number}.residues"] = lut.single.residues.astype("<f4").tobytes()
        if isinstance(table, Table) and table.tolerances is not None:
            members[f"{number}.tolerances"] = words_to_bytes(table.tolerances, table.width)
        members[f"{number}.json"] = json.dumps(facts).encode()
        members[f"{number}.care"] = np.packbits(table.care, bitorder="little").tobytes()
    return members


def unpack(path: Path, restore_design: DesignRestorer | None = None) -> Saved:
    """Without `restore_design`, a saved design counts as damaged."""
    with located(path), path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                _check_directory(archive)
                index = json.loads(_member(archive, "index.json"))
                version = index["version"]
                if 1 <= version <= VERSION and index["format"] == "rlut":
                    return _restore(archive, index, restore_design)
                if version <= VERSION:
                    raise ValueError("unknown format")
        except (*DAMAGE, OSError) as error:
            raise RlutError("the saved result is damaged; compress again") from error
        raise RlutError(
            f"saved by a newer rlut, in format {version}; this one reads up to {VERSION}, so upgrade"
        )


def _check_directory(archive: zipfile.ZipFile) -> None:
    """A ZIP's list of members has no checksum, and a member that it loses might pass for an optional one."""
    for entry in archive.infolist():
        archive.open(entry).close()  # This compares its name with the copy in front of its data.
        if _DIRECTORY_ENTRY in entry.extra + entry.comment:
            raise ValueError("a wrong length has swallowed the next members")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > MAX_MEMBER_BYTES:
        raise ValueError("member too large")
    return archive.read(name)


def _restore(
    archive: zipfile.ZipFile, index: dict[str, Any], restore_design: DesignRestorer | None = None
) -> Saved:
    """Each format only adds members and keys, and those that an older one lacks take their defaults."""
    origin = _restore_origin(index["origin"])
    hardware = Hardware(**index["hardware"])
    if restore_design and "design" in index:
        facts = index["design"]
        parts = tuple(_restore_inner(archive, f"part{number}.zip") for number in range(len(facts["modules"])))
        files = (
            (_checked(name), _member(archive, f"file{number}")) for number, name in enumerate(facts["files"])
        )
        return Saved(restore_design(facts, origin, parts, files), hardware)
    luts = tuple(_restore_table(archive, number, origin) for number in range(index["tables"]))
    wiring = index["network"]
    if wiring is None:
        return Saved(luts[0], hardware)
    neurons = tuple(
        Neuron(lut.table.with_care(np.ones_like(lut.care)), tuple(neuron["sources"]), neuron["layer"])
        for lut, neuron in zip(luts, wiring["neurons"], strict=True)
    )
    order = tuple(map(tuple, wiring["ports"]["order"]))
    ports = Ports(**wiring["ports"] | {"order": order, "signed": tuple(wiring["ports"].get("signed", ()))})
    width = wiring["input_width"]
    network = Network(
        _module_name(wiring["name"]),
        width,
        neurons,
        tuple(wiring["outputs"]),
        tuple(wiring["registers"]),
        ports,
        origin.source,
        wiring.get("code_bits"),
        **{name: wiring[name] for name in _SINCE_FORMAT_3 if name in wiring},
        features=tuple(Feature(*own) for own in wiring.get("features", ())),
        sublayers=tuple(wiring.get("sublayers", ())),
        output_shifts=tuple(wiring.get("output_shifts", ())),
        source_latency=wiring.get("source_latency", 0),
    )
    if wiring.get("score_port"):
        port, score_width, offsets = wiring["score_port"]
        network = replace(network, score_port=ScorePort(_module_name(port), score_width, tuple(offsets)))
    if "vectors" in archive.namelist():
        vectors = _unpacked(_member(archive, "vectors"), width + len(network.outputs))
        network = replace(network, test_vectors=(vectors[:, :width], vectors[:, width:]))
    samples = _unpacked(_member(archive, "samples"), width)
    layer_stages = tuple(wiring.get("layer_stages", ()))
    if sum(layer_stages) != network.free_registers:
        raise ValueError("the registers do not add up")
    result = NetworkResult(network, network, luts, dict(wiring["duplicates"]), origin, samples, layer_stages)
    if "merged.zip" in archive.NameToInfo:
        merged = _restore_inner(archive, "merged.zip")
        if not isinstance(merged, NetworkResult) or merged.is_merged:
            raise ValueError("not a merged network")
        kept = (
            KeptNeuron(source, own, tuple(Function(tuple(nets), truth) for nets, truth in address))
            for source, own, address in wiring["kept_neurons"]
        )
        result = replace(merged, source=network, origin=origin, kept_neurons=tuple(kept))
    result.model.run(np.zeros((1, width), np.uint8))  # fails here, not later, if the wiring is broken
    return Saved(result, hardware)


def _restore_inner(archive: zipfile.ZipFile, name: str) -> Result:
    with zipfile.ZipFile(io.BytesIO(_member(archive, name))) as inner:
        (part,) = _restore(inner, json.loads(_member(inner, "index.json"))).parts
    return part


def _checked(name: str) -> str:
    if not stays_inside(name):
        raise ValueError("a file's name leads out of the folder")
    return name


def _restore_origin(facts: dict[str, Any]) -> Origin:
    agreement = Agreement(**facts["agreement"]) if facts.get("agreement") else None
    listed = facts.get("files", {})
    defines = tuple((name, text) for name, text in listed.get("defines", ()))
    files = FileList(
        tuple(map(_checked, listed.get("sources", ()))), defines, tuple(listed.get("include_folders", ()))
    )
    restored = {"options": Options(**facts["options"]), "agreement": agreement, "files": files}
    return Origin(**facts | restored | {"assumptions": tuple(facts.get("assumptions", ()))})


def _module_name(name: str) -> str:
    """It also names a file, and stands in scripts."""
    if not re.fullmatch(r"[^\s/\\\0]+", name):
        raise ValueError("a module's name is a path")
    return name


def _restore_table(archive: zipfile.ZipFile, number: int, origin: Origin) -> TableResult:
    facts = json.loads(_member(archive, f"{number}.json"))
    form = form_json.decode(facts["form"])
    content = _member(archive, f"{number}.values")
    if facts.get("large"):
        values = narrowed(large_table.unpacked(content), form.width)
    else:
        values = words_from_bytes(content, MAX_WIDTH if "sum" in facts else form.width)
    packed = np.frombuffer(_member(archive, f"{number}.care"), np.uint8)
    care = np.unpackbits(packed, count=len(values), bitorder="little").astype(np.bool_)
    residues = None
    if origin.options.faithful or f"{number}.residues" in archive.NameToInfo:
        content = _member(archive, f"{number}.residues")
        if facts.get("large"):
            residues = large_table.unpacked_residues(content, values)
        else:
            residues = np.frombuffer(content, "<f4").reshape(values.shape)
    common = {key: facts[key] for key in ("width", "depth", "signed")}
    common |= {"care": care, "name": _module_name(facts["name"])}
    own = {"source": origin.source, "residues": residues, "signed_input": facts.get("signed_input", False)}
    if f"{number}.tolerances" in archive.NameToInfo:
        bounds = words_from_bytes(_member(archive, f"{number}.tolerances"), form.width)
        own["tolerances"] = bounds.reshape(values.shape)
    table: Table | TableSum = Table(values=values, **own, **common)
    if summed := facts.get("sum"):
        summed["positions"] = tuple(map(tuple, summed["positions"]))
        table = (TableBank if facts.get("bank") else TableSum)(
            entries=values.astype(np.int64), **common, **summed
        )
        if isinstance(form, SumOfTables):  # Format 3 has only the adder.
            form = table.form(form, facts["data_mask"])
    constraint = Constraint(**facts.get("pace", {}))
    constraint = replace(constraint, other_readers=tuple(constraint.other_readers))
    pools = facts.get("pools", facts["kind"] != "plain")  # Formats 1 and 2 implied it.
    solution = Solution(form, facts["kind"], pools, facts.get("findings", ""))
    lut = TableResult(table, solution, facts["data_mask"], origin, constraint)
    wrong = mistakes(table, lut.built, lut.data_mask, origin.options)
    if table.width != form.width or (wrong.any() and not origin.agreement):
        raise ValueError("the form does not match its table")
    return lut
