"""The `rlut` command."""

import sys
from typing import Any

import click

from rlut.cli.compress import compress, demo
from rlut.cli.console import reporting
from rlut.cli.evaluate import evaluate
from rlut.cli.report import report
from rlut.cli.sweep import sweep
from rlut.cli.synth import synth
from rlut.cli.verify import verify


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with reporting():
            return super().invoke(ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each command gets its whole first sentence, which click would cut at the end of the line."""
        rows = [(name, command.get_short_help_str(sys.maxsize)) for name, command in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


@click.group(
    cls=_Commands,
    commands=[compress, demo, evaluate, report, sweep, synth, verify],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(package_name="rlut")
def main() -> None:
    """Make lookup tables and LUT networks small on FPGAs.

    To see it at work, run "rlut demo". For your own table or network, start with "rlut compress --help".
    """
