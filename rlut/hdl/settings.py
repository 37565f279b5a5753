"""The arguments that both public components take."""

from dataclasses import dataclass

from amaranth.lib.wiring import In, Member

from rlut.errors import RlutError, check_integer
from rlut.model.options import Hardware, Options


@dataclass(frozen=True)
class ModuleSettings:
    style: str | None
    stages: int
    enable_members: dict[str, Member]  # empty without an enable
    domain: str

    @classmethod
    def checked(
        cls,
        options: Options,
        style: str | None,
        stages: int | None,
        enable: bool,
        enable_init: int,
        domain: str,
    ) -> "ModuleSettings":
        hardware = Hardware(
            "memory" if style is None else style, options.stages if stages is None else stages
        )
        if not isinstance(domain, str) or domain in ("", "comb"):
            raise RlutError(f"domain must be the name of a clock domain, not {domain!r}")
        if isinstance(enable_init, bool):
            enable_init = int(enable_init)
        init = check_integer("enable_init", enable_init, 0, 1)
        return cls(style, hardware.stages, {"enable": In(1, init=init)} if enable else {}, domain)
