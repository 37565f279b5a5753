"""Projects as their users have them: lists, macros, include folders, and files that rlut only carries."""

import json
import shutil
from pathlib import Path

import pytest

import rlut
from tests.support import CASES, contents, quiet, write_files

PROJECTS = CASES / "projects"
CURVE = (PROJECTS / "file_list" / "curve.v").read_text()
WORDS = (PROJECTS / "file_list" / "a.hex").read_text()
pytestmark = [quiet, pytest.mark.usefixtures("estimated")]


@pytest.fixture
def compress(cli):
    def run(*arguments, code=0):
        return cli(
            "compress", *arguments, "--replace", "*", "--method", "plain", "-j1", "-o", "out", code=code
        )

    return run


def replaced():
    return [rom["name"] for rom in json.loads(Path("out/report.json").read_text())["roms"] if rom["parts"]]


@pytest.mark.parametrize(
    ("name", "roms", "message"),
    [
        ("subfolder_dropped", ["curve.q"], ""),
        ("mixed_vhdl", ["curve.mem"], "no Verilog file defines flip"),
        ("tb_backdoor", [], "curve_tb.v:5: this names mem from outside curve"),
        ("latin1", ["curve.mem"], ""),
        ("ifdef_top", ["curve.mem"], ""),
        ("macro_file", ["curve.mem"], ""),
        ("two_boards", ["curve.mem"], "leave one out with --exclude"),
        ("one_file_missing", ["curve.mem"], "boot.v:3: the memory file 'built_later.hex' was not found"),
        ("include_folder", ["top.rom"], ""),
        ("no_rom_message", [], "found no ROM and no network in it, only logic or RAMs"),
        ("brace_port", ["n.y"], ""),
        ("big_side_ram", ["m.r"], ""),
    ],
)
def test_every_file_is_carried_over(compress, name, roms, message):
    printed = compress(PROJECTS / name)
    assert replaced() == roms
    assert message in printed
    assert ("warning" in printed) == (bool(message) and name != "no_rom_message")
    before = contents(PROJECTS / name)
    after = contents("out/rtl")
    assert before.keys() <= after.keys()
    assert sum(before[file] != after[file] for file in before) == len(roms)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_untouched_bytes_stay(compress, encoding, line_end):
    write_files("project", {"a.hex": WORDS})
    text = ("// Gr\xf6\xdfe\n" + CURVE).replace("\n", line_end)
    Path("project/curve.v").write_bytes(text.encode(encoding))
    compress("project")
    written = Path("out/rtl/curve.v").read_bytes()
    assert written.startswith(text.partition("always")[0].encode(encoding))
    lines = written.decode(encoding).split(line_end)
    assert [line for line in text.split(line_end) if line not in lines] == [
        "  always @(posedge clk) q <= mem[a];"
    ]
    assert not any("\n" in line for line in lines)


def test_a_file_list_is_read_and_gets_the_new_files(compress, monkeypatch):
    write_files("project/rtl", {"curve.v": CURVE.replace('"a.hex"', "`FILE"), "spare.v": CURVE})
    write_files("project/data", {"b.hex": WORDS})
    listing = "// The design\n+incdir+data\n-f more.f  # nested\n$FOLDER/curve.v\n--top-module curve\n"
    write_files(
        "project",
        {"files.f": listing, "more.f": "-DFILE=`NAME\n-v defs.vh", "defs.vh": '`define NAME "b.hex"'},
    )
    monkeypatch.setenv("FOLDER", "rtl")
    assert "files.f:5: ignored the option '--top-module'" in compress("project/files.f")
    assert replaced() == ["curve.mem"]
    assert Path("out/rtl/files.f").read_text() == listing + "curve_mem.v\n"
    assert not Path("out/rtl/rtl/spare.v").exists()
    monkeypatch.delenv("FOLDER")
    assert "files.f:4: the environment variable FOLDER is not set" in compress(
        "-f", "project/files.f", code=1
    )


def test_files_can_be_chosen_or_excluded(compress):
    boards = PROJECTS / "two_boards"
    assert "warning" not in compress(boards, "--exclude", "one")
    assert "one/top.v" not in contents("out/rtl")
    assert "warning" not in compress(boards / "curve.v", boards / "one" / "top.v")
    assert sorted(contents("out/rtl")) == ["a.hex", "curve.v", "curve_mem.v", "one/top.v"]
    assert "no file is excluded by 'three'" in compress(boards, "--exclude", "three")


def test_data_files_are_looked_for_in_include_folders(compress, cli):
    project = PROJECTS / "data_in_sibling"
    assert "'wave.hex' was not found; name its folder with -I" in compress(project / "rtl")
    compress(project / "rtl", "-I", project / "data")
    assert replaced() == ["curve.mem"]
    assert "wave.hex" in contents("out/rtl")
    assert "LUTs" in cli("synth", "out", "--family", "ice40")


def test_a_name_that_leads_up_takes_the_result_along(compress):
    write_files("project/rtl", {"curve.v": CURVE.replace("a.hex", "../data/a.hex")})
    write_files("project/data", {"a.hex": WORDS})
    compress("project/rtl")
    assert sorted(contents("out/rtl")) == ["curve_mem.v", "data/a.hex", "rtl/curve.v"]


def test_macros_from_python(tmp_path):
    source = CASES / "wrong" / "defines_file" / "top.v"
    assert rlut.compress(source).evaluate([0]).tolist() == [[11]]
    assert rlut.compress(source, defines={"REV_B": None}).evaluate([0]).tolist() == [[99]]
    assert rlut.compress([source.with_name("defines.v"), source]).evaluate([0]).tolist() == [[99]]
    assert rlut.compress([source, source.with_name("defines.v")]).evaluate([0]).tolist() == [[11]]
    with pytest.raises(rlut.RlutError, match="NAME or NAME=TEXT"):
        rlut.compress(source, defines=["1=2"])


def test_a_testbench_sets_no_macro_of_the_design(tmp_path):
    shutil.copy(CASES / "wrong" / "defines_file" / "top.v", tmp_path)
    write_files(tmp_path, {"bench.v": "`define REV_B\nmodule bench; top dut(); endmodule"})
    assert rlut.compress(tmp_path).evaluate([0]).tolist() == [[11]]


def test_one_bad_file_does_not_stop_the_rest(compress):
    files = {"a.hex": WORDS, "a_broken.v": "module broken(input a);\nassign = ;", "curve.v": CURVE}
    files["odd.v"] = CURVE.replace("curve", "odd").replace("mem[a]", "mem[a] + nowhere")
    printed = compress(write_files("project", files))
    assert replaced() == ["curve.mem"]
    assert "a_broken.v:2: " in printed and "odd.v:4: use of undeclared identifier 'nowhere'" in printed
    assert Path("out/rtl/a_broken.v").exists()


def test_a_folder_without_verilog_says_what_it_has(compress):
    assert "no Verilog here, only 4 other files (.mem, .vhd)" in compress(PROJECTS / "mem_folder", code=1)


def test_synth_sees_the_same_files_and_macros(compress, cli):
    shutil.copytree(PROJECTS / "include_folder", "project")
    Path("project/top.v").write_text(Path("project/top.v").read_text().replace("`BIAS", "`BIAS + `MORE"))
    write_files("project", {"bench.v": "module bench; initial #1 $finish; top dut(); endmodule"})
    compress("project", "-D", "MORE=2")
    assert "LUTs" in cli("synth", "out", "--family", "ice40")
    cli("synth", "out", "--tool", "vivado")
    script = Path("out/vivado/run.tcl").read_text()
    assert "-sources [list top.v top_rom.v]" in script
    assert "-defines [list MORE\\=2]" in script and "-includes [list . include]" in script


def test_a_port_name_may_hold_any_sign(tmp_path):
    text = (PROJECTS / "brace_port" / "t.v").read_text().replace("\\$1 ", "\\in[0] ")
    rlut.save(rlut.compress(write_files(tmp_path / "source", {"t.v": text})), tmp_path / "out")
    network = rlut.read_network(tmp_path / "source")
    assert [name for name, _ in network.ports.order] == ["clk", "rst", "in[0]", "{y}"]
    assert "\\{y} " in (tmp_path / "out" / "rtl" / "t.v").read_text()
