"""Has Yosys read modules as it would for synthesis, and hands back the cells of each."""

import json
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from rlut.errors import RlutError
from rlut.families.device import Device
from rlut.formats.verilog.files.bundle import Bundle
from rlut.tools.inline_cells import CellInliner
from rlut.tools.memory_files import LARGE_DESIGN_BYTES, with_memory_files
from rlut.tools.yosys_process import read_verilog, run_script

YosysModule = dict[str, Any]  # as in its JSON
_TOP = "rlut_all_modules"


def read_modules(
    files: Sequence[Path], names: Sequence[str], device: Device, known_cells: Collection[str]
) -> dict[str, YosysModule]:
    """Each named module, flattened, in one run. A cell that is not among `known_cells` becomes gates."""
    models = [model.read_text() for model in device.cell_models]
    verilog = Bundle.of_files(files)
    is_large = sum(len(source.text) for source in verilog.sources) > LARGE_DESIGN_BYTES
    instances = "".join(
        f"(* keep, keep_hierarchy *) {name} unit{number}();\n" for number, name in enumerate(names)
    )
    verilog = verilog.with_text("models.v", "".join(models))
    verilog = verilog.with_text("all.v", f"module {_TOP};\n{instances}endmodule\n")
    known = " ".join(f"t:{cell}" for cell in known_cells) + " %u" * (len(known_cells) - 1)
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        folder = verilog.write(Path(scratch))
        # Yosys makes a module of each LUT's model, and a cell of each line of a memory, which takes long.
        inliner = CellInliner(models)
        for file in (folder / name for name in verilog.source_names if is_large):
            file.write_text(inliner.inlined(with_memory_files(file.read_text("latin-1"), file)), "latin-1")
        script = [
            *read_verilog(verilog),
            f"hierarchy -check -top {_TOP}",
            "setattr -mod -unset keep_hierarchy",
            "proc -noopt",
            "flatten -noscopeinfo",
            "opt_clean -purge",
            "memory_collect",
            f"techmap t:$* {known} %d",
            "write_json modules.json",
        ]
        try:
            run_script("\n".join(script), folder)
        except RlutError as error:
            raise verilog.located(error) from None
        modules = json.loads((folder / "modules.json").read_bytes())["modules"]
    return {name: modules[name] for name in names}
