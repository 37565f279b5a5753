import shlex
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_the_suggested_commands_run_as_printed(tmp_path):
    """The longest are given less to do, by more options behind the printed ones."""
    shorter = {"sweep": " --methods plain,reducedlut --exiguity 0 --rarity 1", "synth": " --help"}
    script = Path(sys.executable).with_name("rlut")

    def run(command):
        done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, command + done.stderr
        return done.stdout

    printed = run(f"{shlex.quote(str(script))} demo -o 'a demo' --style cells")
    commands = [line for line in printed[printed.index("Next") :].splitlines() if line.startswith("  ")]
    outputs = {shlex.split(line)[1]: run(line + shorter.get(shlex.split(line)[1], "")) for line in commands}
    assert list(outputs) == ["verify", "synth", "report", "compress", "sweep"]
    assert "at least 97%" in outputs["compress"]
    assert "91.93%" in outputs["sweep"]  # So the Verilog and the test set are the bundled network's.


def test_reducedlut_says_that_it_ignores_samples_without_a_rarity(tmp_path):
    from click.testing import CliRunner

    from rlut.cli.reducedlut import main

    (tmp_path / "t.txt").write_text("a\nb\nc\nd\n")
    (tmp_path / "in.txt").write_text("01\n")
    arguments = ["-table", tmp_path / "t.txt", "-input", tmp_path / "in.txt", "-output", tmp_path]
    assert "-input has no effect" in CliRunner().invoke(main, list(map(str, arguments))).output
