"""`info`, for people and as JSON."""

import json
import subprocess
import sys

import pytest
import rasterio

import rio_nsif
from fixtures.make import metafile
from rio_nsif import Builder, Tre
from tests.support import base, built, needs_corpus, noise, patched, run, tool
from tests.support.folders import CORPUS, FIXTURES

CORNERS = "510100N0030000W510100N0025900W510000N0025900W510000N0030000W"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    builder = Builder("nitf", tres=[Tre("INHEAD", b"a")], FTITLE="Harbour", FSCLAS="R", FSCLSY="NS")
    builder.add_image(noise((3, 10, 12)), ICORDS="G", IGEOLO=CORNERS)
    builder.add_image(noise((4, 4)), tres=[Tre("ONTWO", b"\0\xff")], ISCLAS="U")
    builder.add_graphic(metafile(), SNAME="Arrow")
    builder.add_text("words", TXTITL="Remarks")
    builder.add_des(b"data", DESID="OURS")
    builder.write(path := tmp_path_factory.mktemp("info") / "a.ntf")
    return path


def test_the_summary_opens_with_the_banner_and_keeps_the_order_of_the_file(path):
    text = run("info", path).stdout
    assert text.splitlines()[0] == "NATO RESTRICTED"
    words = ["NITF02.10", "Harbour", "TRE INHEAD", "Image 1", "12 x 10 pixels, 3 bands of uint8"]
    words += ["51.0167N 3.0000W", "Image 2", "(UNCLASSIFIED)", "TRE ONTWO", "Arrow", "Remarks"]
    places = [text.index(word) for word in [*words, "OURS"]]
    assert places == sorted(places)


def test_json_gives_every_tre_with_its_owner_and_offset(path):
    found, data = json.loads(run("info", "--json", path).stdout), path.read_bytes()
    assert found == rio_nsif.info(path)
    assert (found["format"], found["profile"]) == ("NITF02.10", "nitf")
    assert [len(found[key]) for key in ("images", "graphics", "texts", "des")] == [2, 1, 1, 1]
    tres = [tre for owner in (found, *found["images"]) for tre in owner["tres"]]
    assert [(t["tag"], t["owner"]) for t in tres] == [
        ("INHEAD", "file header"),
        ("ONTWO", "image 2"),
    ]
    assert data[tres[1]["offset"] :].startswith(b"ONTWO 00002" + tres[1]["data"].encode("latin-1"))
    assert data[found["images"][0]["offsets"]["IGEOLO"] :].startswith(CORNERS.encode())
    assert data[found["texts"][0]["data_offset"] :].startswith(b"words")


@needs_corpus
@pytest.mark.parametrize("name", ["i_3001a.ntf", "ns3361c.nsf", "i_3128b.ntf"])
def test_fields_agree_with_gdal(name):
    path = CORPUS / "nitf/JitcNitf21Samples" / name
    found = rio_nsif.info(path)
    ours = found["header"] | found["images"][0]["fields"]
    with rasterio.open(path) as dataset:
        theirs = {key.removeprefix("NITF_"): value for key, value in dataset.tags().items()}
    shared = ours.keys() & theirs.keys() - {"FHDR", "FBKGC", "TGTID"}  # GDAL recasts these
    assert len(shared) > 50
    for key in shared:
        assert ours[key] == type(ours[key])(theirs[key].rstrip()), key


def test_the_banner_is_that_of_the_highest_segment(tmp_path):
    (path := tmp_path / "a.nsf").write_bytes(patched(built(base()), 404 + 123, "SUS"))
    assert run("info", path).stdout.startswith("SECRET\n")


def test_control_codes_do_not_reach_the_terminal(tmp_path):
    (path := tmp_path / "a.nsf").write_bytes(built(base(IID2="####")).replace(b"####", b"\x1b[2J"))
    assert r"\x1b[2J" in run("info", path).stdout


@pytest.mark.parametrize("name", ["absent.nsf", "text.nsf", "."])
def test_an_unreadable_file_is_one_line(name, tmp_path):
    (tmp_path / "text.nsf").write_text("hello")
    result = run("info", tmp_path / name)
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)
    assert str(tmp_path / name) in result.stderr


def test_info_needs_no_gdal(path):
    code = "import sys, rio_nsif; rio_nsif.info(sys.argv[1]); sys.exit('rasterio' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 0


def test_neither_the_plugin_nor_info_loads_what_is_slow():
    script = (
        "import sys, rio_nsif.cli; print(*sys.modules); "
        "rio_nsif.cli.nsif(['info', sys.argv[1]], standalone_mode=False); print(*sys.modules)"
    )
    plugin, *_, info = tool(sys.executable, "-c", script, FIXTURES / "briefing.nsf").splitlines()
    assert sum(name.startswith("rio_nsif") for name in plugin.split()) == 3
    assert not {"numpy", "rasterio", "pyproj", "lxml", "shapely"} & set(info.split())
