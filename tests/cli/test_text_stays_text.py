"""What a file says never becomes a path, markup, or a control code on the terminal."""

import json
import re
import shutil
import tomllib
import unicodedata
from pathlib import Path

import pytest
import rasterio
from lxml import etree

import rio_nsif
from fixtures.make import metafile, text
from rio_nsif.fields.kinds import Text
from rio_nsif.fields.values import slots
from tests.support import base, built, geotiff, inspected, noise, patched, run, sidd
from tests.support.folders import FIXTURES

MARKUP = """]]><x a="1">&amp;'--></x>"""
CONTROLS = "\x1b[2J\x07\x9b1m\r\nforged\x08"
TRICKS = {"markup": MARKUP, "controls": CONTROLS, "path": "../../..\\up/C:$(x)"}
FACTS = tomllib.loads((FIXTURES / "scene.toml").read_text())
FREE_FIELDS = (
    "OSTAID FTITLE ONAME OPHONE FSCLTX FSREL FSCODE IID1 IID2 TGTID ISORCE ICOM ISCLTX ISUBCAT "
    "SID SNAME SSCODE TEXTID TXTITL DESID PLTFM INS DAG ELL EVENTNAME"
).split()


def said(*arguments, statuses=(0,), stdin=None):
    """The output of a command, in which nothing steers the terminal or opens a line."""
    result = run(*arguments, stdin=stdin)
    assert result.exit_code in statuses, result.stderr
    both = (result.stdout_bytes + b"\n" + result.stderr_bytes).decode()
    assert {c for c in both if unicodedata.category(c)[0] == "C"} == {"\n"}
    assert not re.search("^forged", both, re.M)
    return result.stdout


def parsed(path):
    root = etree.parse(path).getroot()
    assert not root.findall(".//{*}x")
    return root


def filled(data, words):
    """A file with these words in each of its free text fields, as far as they fit."""
    file = inspected(data)
    tables = [file.header, *(segment.fields for segment in file.segments)]
    tables += [tre.fields for owner in (file, *file.segments) for tre in owner.tres if tre.fields]
    for slot in (slot for table in tables for slot in slots(table)):
        if isinstance(slot.field, Text) and slot.field.name in FREE_FIELDS:
            data = patched(data, slot.offset, words[: len(slot.raw)].ljust(len(slot.raw)))
    return data


@pytest.fixture(scope="module", params=TRICKS)
def words(request):
    return TRICKS[request.param]


@pytest.fixture(scope="module")
def nsif(words, tmp_path_factory):
    folder = tmp_path_factory.mktemp("nsif")
    tres = [{"tag": "PIAEVA", "fields": {"EVENTNAME": "a"}}, {"tag": "OURTAG", "text": "abc"}]
    meta = FACTS | {"tres": tres, "texts": [{"text": "a"}]}
    source = geotiff(folder / "a.tif", noise((40, 40)))
    rio_nsif.convert(source, path := folder / "a.nsf", profile="iif", meta=meta)
    added = [("graphic", metafile(text(1, 20, words, b"\xff\0\0"))), ("des", b"data")]
    rio_nsif.edit(path, rio_nsif.Edits(add=added, fields={"DESID": "OURS"}))
    tagged = path.read_bytes().replace(b"OURTAG", words[:6].encode("latin-1"))
    path.write_bytes(filled(tagged, words))
    return path


@pytest.fixture(scope="module")
def tiff(words, tmp_path_factory):
    """An NGA GeoTIFF with the words in its tags."""
    folder, stand_in = tmp_path_factory.mktemp("tiff"), "Q" * len(words)
    meta = FACTS | dict.fromkeys(("title", "abstract", "originator", "rights"), stand_in)
    source = geotiff(folder / "a.tif", noise((40, 40)))
    rio_nsif.convert(source, path := folder / "n.tif", profile="nga-geotiff", meta=meta)
    in_tags = re.compile(rb"(?<![>Q])" + stand_in.encode())
    path.write_bytes(in_tags.sub(lambda _: words.encode("latin-1"), path.read_bytes()))
    return path


@pytest.fixture(params=["nsif", "tiff"])
def file(request, words):
    return request.getfixturevalue(request.param)


def test_reports_spell_control_codes_out(file, words, tmp_path):
    assert words[1:4] in said("info", file)
    assert json.dumps(words)[1:12] in said("info", file, "--json")
    said("validate", file, statuses=(0, 1))
    assert json.loads(said("validate", file, "--json", statuses=(0, 1)))["path"] == str(file)
    assert json.loads(said("footprint", file))["features"]
    assert json.loads(said("footprint", file, "--stac"))
    said("preview", file, tmp_path / "a.png")
    said("locate", file, stdin="[1, 1]")


def test_an_edit_reports_old_values_as_text(file, words):
    key = "FTITLE" if file.suffix == ".nsf" else "Artist"
    assert words[1:4] in said("edit", file, "--dry-run", "--set", f"{key}=a")
    said("edit", file, "--dry-run", "--repair", statuses=(0, 1, 2))


def test_a_template_gives_a_title_as_one_value(nsif, words):
    assert tomllib.loads(said("meta", nsif))["title"] == words


def test_extract_stays_in_its_folder(file, tmp_path):
    said("extract", file, folder := tmp_path / "a" / "b" / "c" / "d")
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent for path in written} == {folder}
    assert all(re.fullmatch(r"\w[\w-]*\.[a-z]+", path.name, re.A) for path in written)


def test_an_svg_draws_markup_as_letters(nsif, words, tmp_path):
    rio_nsif.extract(nsif, tmp_path)
    root = parsed(tmp_path / "graphic_1.svg")
    assert words[1:4] in "".join(root.find(".//{*}text").itertext())
    assert words[1:4] in root.findtext("{*}title")


def test_a_vrt_and_an_export_hold_fields_as_values(nsif, words, tmp_path):
    said("vrt", nsif, vrt := tmp_path / "a.vrt")
    said("convert", nsif, export := tmp_path / "a.tif")
    assert len(parsed(vrt).findall(".//SourceFilename")) == 1
    for path in (vrt, export):
        with rasterio.open(path) as dataset:
            assert (dataset.read(1) == noise((40, 40))).all()
            title = dataset.tags()["NITF_FTITLE"]
        assert "forged" in title if words == CONTROLS else title == words


def test_nmis_holds_facts_as_text(words, tmp_path):
    facts = FACTS | {"title": words, "keywords": [words], "contact": {"name": words}}
    (meta := tmp_path / "a.json").write_text(json.dumps(facts, default=str))
    source, out = geotiff(tmp_path / "a.tif", noise((9, 9))), tmp_path / "n.tif"
    said("convert", source, out, "--profile", "nga-geotiff", "--meta", meta, "--nmis-in", "both")
    meta.write_text(json.dumps({"title": f"New {words}"}))
    for lead in ("", "New "):
        title = parsed(tmp_path / "n.xml").findtext(".//{*}citation//{*}title/*")
        assert title == lead + re.sub("[\x1b\x07\x08]", "\ufffd", words)
        said("edit", out, "--meta", meta)


def test_a_suggested_file_name_holds_no_path(words, tmp_path):
    facts = FACTS | {"title": words, "identifier": words, "station": words}
    facts["sensor"] = {"name": words, "platform": words}
    (folder := tmp_path / "a" / "b" / "c").mkdir(parents=True)
    source = geotiff(tmp_path / "a.tif", noise((9, 9)))
    written = Path(rio_nsif.convert(source, folder, profile="nga-geotiff", meta=facts).path)
    assert written.parent == folder
    assert re.fullmatch(r"\w[\w.+-]+", written.name, re.A)


def test_words_in_xml_do_not_steer_the_terminal(tmp_path):
    name = "&#x9b;2J&#x202e;&#10;forged&lt;x/&gt;"
    xml = sidd.changed(ProductName=name, SensorName=name)
    source = geotiff(tmp_path / "in.tif", sidd.pixels_of(xml))
    given = sidd.saved(tmp_path / "a.xml", xml)
    for path in (tmp_path / "a.ntf", tmp_path / "a.tif"):
        said("convert", source, path, "--sidd-xml", given)
        assert r"\x9b2J\u202e\nforged<x/>" in said("info", path)
        said("validate", path, statuses=(0, 1))
        said("meta", path)
        said("vrt", path, vrt := path.with_name(f"{path.name}.vrt"))
        parsed(vrt)


@pytest.mark.parametrize("name", ["\x1b[2J\u202e\nforged", "<x>&'\"", "a\\b"])
def test_a_file_name_is_text_too(name, tmp_path):
    (path := tmp_path / f"{name}.nsf").write_bytes(built(base()))
    for command in ("info", "validate", "meta"):
        said(command, path)
        said(command, f"{path}.gone", statuses=(2,))
    said("edit", path, "--repair")
    said("extract", path, tmp_path / name)
    said("convert", path, shutil.copy(path, tmp_path / f"{name}.ntf"), statuses=(2,))
    if name.isprintable():
        said("vrt", path, vrt := tmp_path / "a.vrt")
        with rasterio.open(vrt) as dataset:
            assert (dataset.read(1) == noise((10, 10))).all()


@pytest.mark.parametrize(
    "arguments",
    [
        [CONTROLS],
        ["info", f"--{CONTROLS}"],
        ["validate", "a", "--profile", CONTROLS],
        ["edit", FIXTURES / "briefing.nsf", "--dry-run", "--set", f"{CONTROLS}=a"],
    ],
)
def test_a_usage_error_repeats_an_argument_as_text(arguments):
    said(*arguments, statuses=(2,))


def test_a_usage_error_shows_no_control_code():
    result = run("info", "a", "\x1b[2J\a")
    assert (result.exit_code, "\a" in result.stderr, "\\x1b" in result.stderr) == (2, False, True)
