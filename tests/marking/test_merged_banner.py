import json

import pytest

import rio_nsif
from tests.support import run
from tests.support.folders import FIXTURES

pytestmark = pytest.mark.usefixtures("in_tmp_path")
SCENE = FIXTURES / "scene.tif"


def test_files_of_any_kind_and_typed_banners_are_merged():
    rio_nsif.convert(SCENE, "a.png", options=rio_nsif.Options(marking="S//REL TO USA, GBR, CAN"))
    rio_nsif.convert(SCENE, "b.ntf", options=rio_nsif.Options(marking="C//REL TO USA, GBR"))
    assert run("banner", "a.png", "b.ntf", SCENE).stdout == "SECRET//REL TO USA, GBR\n"
    found = json.loads(run("banner", "b.ntf", "--with", "TOP SECRET//NOFORN", "--json").stdout)
    assert (found["banner"], found["background"]) == ("TOP SECRET//NOFORN", "#ff8c00")


def test_what_is_unmarked_unknown_or_unreadable_says_so():
    assert "none of them has" in run("banner", SCENE).stderr
    assert "VS-NfD" in rio_nsif.banner(SCENE, banners=["VS-NfD"])["banner"]
    assert run("banner", SCENE, "absent.ntf").exit_code == run("banner").exit_code == 2
