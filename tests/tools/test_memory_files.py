"""Large memories reach the simulator as data."""

import numpy as np

import rlut
from rlut.tools.memory_files import with_memory_files

WORDS = np.random.default_rng(0).integers(0, 256, 128)


def test_the_words_of_the_written_verilog_are_moved_to_a_file(tmp_path):
    text = with_memory_files(rlut.compress(WORDS, method="plain").verilog(), tmp_path / "lut.v")
    (file,) = tmp_path.iterdir()
    assert "$readmemh" in text and [int(word, 16) for word in file.read_text().split()] == WORDS.tolist()


def test_an_edited_block_stays_as_it_is(tmp_path):
    text = rlut.compress(WORDS, method="plain").verilog()
    for edited in (
        text.replace("rom_rom[  5]", "rom_rom[  6]"),
        text.replace("rom_rom[  5]", "if (0) rom_rom[  5]"),
    ):
        assert edited != text and with_memory_files(edited, tmp_path / "lut.v") == edited
