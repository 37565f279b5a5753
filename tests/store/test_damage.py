import zipfile

import rlut
from rlut.store import archive
from tests.gate_networks import gate_arrays


def test_no_flipped_bit_in_the_directory_loses_a_member(tmp_path):
    network = rlut.Network.from_arrays(**gate_arrays(1, 8, (4, 4)), registered=False, groups=2)
    result = rlut.compress(network)
    assert "merged" in result.describe()
    rlut.save(result, tmp_path)
    path = tmp_path / "result.zip"
    whole = path.read_bytes()
    packed = archive.pack(archive.unpack(path))
    with zipfile.ZipFile(path) as members:
        last_entries = whole.rindex(b"PK\1\2", members.start_dir, whole.rindex(b"PK\1\2"))
    refused = 0
    for place in range(last_entries, len(whole)):
        for bit in (0, 6):
            path.write_bytes(whole[:place] + bytes([whole[place] ^ (1 << bit)]) + whole[place + 1 :])
            try:
                assert archive.pack(archive.unpack(path)) == packed
            except rlut.RlutError:
                refused += 1
    assert refused
