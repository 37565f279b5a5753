"""No name in a result leads out of its folder."""

import json
import zipfile

import pytest

import rlut
from rlut.store.folder import Folder
from tests.support import network, quiet

pytestmark = quiet


@pytest.mark.parametrize("name", ["../../../x", "/tmp/x", "a\\..\\..\\x", "x\nwrite_json y"])
@pytest.mark.parametrize("member", ["0.json", "index.json"])
def test_no_saved_name_leads_out_of_the_folder(tmp_path, name, member):
    rlut.save(rlut.compress(network(layers=(1,)), method="plain"), tmp_path)
    with zipfile.ZipFile(tmp_path / "result.zip") as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    facts = json.loads(members[member])
    facts.get("network", facts)["name"] = name
    with zipfile.ZipFile(tmp_path / "result.zip", "w") as archive:
        for each, content in (members | {member: json.dumps(facts)}).items():
            archive.writestr(each, content)
    with pytest.raises(rlut.RlutError, match="damaged"):
        rlut.load(tmp_path)


def test_a_folder_writes_nothing_outside_itself(tmp_path):
    with pytest.raises(rlut.RlutError, match="leads out of the output folder"):
        Folder(tmp_path / "out").replace({"rtl/../../x.v": ""})
    assert not list(tmp_path.rglob("x.v"))
