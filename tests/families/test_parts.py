"""Part numbers."""

import pytest

import rlut
from rlut.model.options import Options


@pytest.mark.parametrize(
    ("number", "target", "title"),
    [
        ("iCE40UP5K-SG48I", "ice40", "Lattice iCE40 UP"),
        ("up5k", "ice40", "Lattice iCE40 UP"),
        ("iCE40LP8K", "ice40", "Lattice iCE40 LP"),
        ("iCE40HX1K-TQ144", "ice40", "Lattice iCE40 HX"),
        ("LFE5U-25F", "ecp5", "Lattice ECP5"),
        ("LFE5U-85F-8BG756C", "ecp5", "Lattice ECP5, speed grade 8"),
        ("LFE5UM-45F-7", "ecp5", "Lattice ECP5, speed grade 7"),
        ("xc7a35ticsg324-1L", "xilinx", "Xilinx 7 series"),
        ("xc7z020", "xilinx", "Xilinx 7 series"),
        ("xcvu9p-flgb2104-2-i", "xilinx", "Xilinx UltraScale+"),
        ("xczu3eg", "xilinx", "Xilinx UltraScale+"),
    ],
)
def test_a_part_implies_its_target_and_its_delays(number, target, title):
    options = Options(part=number)
    assert (options.target, options.device.title, options.chip.has_delays) == (target, title, True)


@pytest.mark.parametrize(
    ("number", "lut_inputs"),
    [
        ("10M50DAF484C7", 4),
        ("EP4CE22F17C6", 4),
        ("10CL025", 4),
        ("GW1NR-LV9QN88PC6/I5", 4),
        ("xc3s500e", 4),
        ("5CSEBA6U23I7", 6),
        ("mystery", 6),
    ],
)
def test_other_parts_get_luts_of_their_size_and_are_told_whose_delays(number, lut_inputs):
    with pytest.warns(rlut.RlutWarning, match="no delays for the part .* those of (Lattice iCE40 HX|Xilinx)"):
        lut = rlut.compress([1, 5, 2, 7], part=number)
    assert lut.origin.options.device.lut_inputs == lut_inputs


def test_a_part_of_another_vendor_has_no_cells_and_no_blocks():
    with pytest.warns(rlut.RlutWarning), pytest.raises(rlut.RlutError, match="no cells for the part 10M50"):
        rlut.compress([1, 5, 2, 7], part="10M50").verilog(style="cells")
    with pytest.warns(rlut.RlutWarning), pytest.raises(rlut.RlutError, match="does not know the block RAMs"):
        rlut.compress([1, 5, 2, 7], part="10M50", dsps=1)


def test_a_slower_part_has_a_longer_period_after_loading(tmp_path):
    words = [x * x >> 4 for x in range(256)]
    fast, slow = (rlut.compress(words, method="plain", part=part) for part in ("iCE40HX8K", "iCE40UP5K"))
    rlut.save(slow, tmp_path)
    assert rlut.load(tmp_path).period_ns == slow.period_ns > 2 * fast.period_ns
