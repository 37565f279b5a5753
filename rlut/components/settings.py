"""The arguments that both public components take."""

from typing import Any

from amaranth.lib.wiring import In

from rlut.components.platforms import cell_device
from rlut.errors import RlutError, check_integer
from rlut.hdl.table import TableLogic
from rlut.model.options import Hardware, Options
from rlut.model.result import Result
from rlut.workers import Workers


class ModuleSettings:
    def __init__(
        self,
        options: Options,
        style: str | None,
        stages: int | None,
        enable: bool,
        enable_init: int,
        domain: str,
    ) -> None:
        self.style = style
        self.stages = Hardware(style or "memory", options.stages if stages is None else stages).stages
        if not isinstance(domain, str) or domain in ("", "comb"):
            raise RlutError(f"domain must be the name of a clock domain, not {domain!r}")
        self.domain = domain
        if isinstance(enable_init, bool):
            enable_init = int(enable_init)
        init = check_integer("enable_init", enable_init, 0, 1)
        self.enable_members = {"enable": In(1, init=init)} if enable else {}

    def logics(self, result: Result, stages: int, platform: Any) -> list[TableLogic]:
        has_cells = cell_device(self.style, result.origin.options.target, platform) is not None
        style = (self.style or "cells") if has_cells else "memory"
        return TableLogic.of(result, Hardware(style, stages), Workers())
