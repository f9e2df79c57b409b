"""Editing the tags and the NMIS of a GeoTIFF."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile
from lxml import etree

import rio_nsif
from rio_nsif.tiff import ifd
from tests.profiles.nga.test_nmis import DEGREES, FULL, SCENES, SECRET, XSD
from tests.support import findings, needs_corpus, needs_tool, noise, run, tool
from tests.support.nga import (
    ASCII,
    META,
    SHAPE,
    conformant,
    directories,
    document,
    rewritten,
    source,
    tags,
    texts,
)
from tests.support.sidd import make

MASK = noise(SHAPE) > 50


def edit(path, dst=None, **edits):
    return rio_nsif.edit(path, rio_nsif.Edits(**edits), dst)


def masked(folder, meta=META, **options):
    with rasterio.open(src := source(folder, **DEGREES), "r+") as dataset:
        dataset.write_mask(MASK)
    return Path(conformant(folder, src, meta, **options).path)


@pytest.fixture
def path(tmp_path):
    return masked(tmp_path)


def assert_same_picture(path):
    with rasterio.open(path) as dataset:
        assert (dataset.read(1)[MASK] == noise(SHAPE)[MASK]).all()
        assert ((dataset.read_masks(1) > 0) == MASK).all()
        assert dataset.transform == DEGREES["transform"]


def test_a_change_of_the_same_length_is_a_patch(path):
    before, inode = path.read_bytes(), path.stat().st_ino
    done = edit(path, meta={"originator": "Mapper Agency", "collected": "2023-06-02T11:00:00Z"})
    expected = before.replace(b"Survey Office", b"Mapper Agency")
    expected = expected.replace(b"2024:05:01 10", b"2023:06:02 11")
    expected = expected.replace(b"2024-05-01T10", b"2023-06-02T11")
    assert path.read_bytes() == expected.replace(b"2024-05-01", b"2023-06-02")
    assert (path.stat().st_ino, done.notes, findings(path)) == (inode, (), [])


@needs_tool("tiffinfo")
def test_tags_are_set_added_and_removed(path):
    before = tags(path), tags(path, 1)
    settings = ["make=Acme", "SOFTWARE=x", "Model=", "Copyright=Free to all who ask for it"]
    settings += ["HostComputer=A host", "datetime=2024-05-01T12:30:00+02:00"]
    done = run("edit", path, *(f"--set={each}" for each in settings))
    assert (done.exit_code, done.stderr) == (0, "")
    assert "IFD 1: Make added (Acme)" in done.stdout
    assert "IFD 1: Model removed (P1 X1)" in done.stdout
    new = {271: "Acme", 305: "x", 33432: "Free to all who ask for it", 316: "A host"}
    del before[0][272]
    assert (tags(path), tags(path, 1)) == (
        before[0] | new | {306: "2024:05:01 10:30:00"},
        before[1],
    )
    assert "Make: Acme" in tool("tiffinfo", "-D", path)
    assert not re.search(b"P1 X1|No usage|rio-nsif", path.read_bytes())
    assert run("validate", path, "--profile", "nga-geotiff", "--strict").exit_code == 0
    assert_same_picture(path)


@pytest.mark.parametrize("order", ["LITTLE", "BIG"])
@pytest.mark.parametrize("big", ["NO", "YES"])
def test_each_layout_survives(tmp_path, order, big):
    path = source(tmp_path, endianness=order, bigtiff=big, compress="deflate", **DEGREES)
    with rasterio.open(path, "r+") as dataset:
        dataset.write_mask(MASK)
        dataset.update_tags(TIFFTAG_ARTIST="Somebody else", TIFFTAG_SOFTWARE="abc")
    opening = path.read_bytes()[:4]
    edit(path, fields={"Artist": "Me", "Software": "A longer name", "Copyright": "Ours alone"})
    with rasterio.open(path) as dataset:
        found = [dataset.tags()[f"TIFFTAG_{name}"] for name in ("ARTIST", "SOFTWARE", "COPYRIGHT")]
    assert found == ["Me", "A longer name", "Ours alone"]
    assert path.read_bytes().startswith(opening)
    assert b"Somebody" not in path.read_bytes()
    assert_same_picture(path)


@pytest.mark.parametrize("place", ["tag", "sidecar", "both"])
@pytest.mark.parametrize("version", ["2.0", "2.2"])
def test_an_old_marking_leaves_no_trace(tmp_path, place, version):
    path = masked(tmp_path, META | {"security": SECRET}, nmis_in=place, nmis_version=version)
    lowered = "lowered from SECRET//SI//ORCON/REL TO USA, GBR to UNCLASSIFIED, as asked\n"
    assert (
        run("edit", path, "--marking", "UNCLASSIFIED").stderr == f"Note: the marking is {lowered}"
    )
    for each in tmp_path.glob("out.*"):
        old = rb'SECRET|"secret|"classified|"S"|ORCON|"OC|GBR|2040'
        assert not re.search(old, each.read_bytes())
    assert tags(path, 1)[270] == "SECURITY BANNER: UNCLASSIFIED ABSTRACT: transparency mask"
    assert json.loads(run("info", path, "--json").stdout)["banner"] == "UNCLASSIFIED"
    assert findings(path) == []
    assert_same_picture(path)


def canonical(root):
    """Without the names of gml objects, which only have to differ."""
    return re.sub(rb' gml:id="\w+"', b"", etree.tostring(root, method="c14n"))


@pytest.mark.parametrize("version", ["2.0", "2.2"])
@pytest.mark.parametrize(
    "old", [{}, {"accuracy": {}}, {"sources": SCENES[1:], "map": {"scale": 9}}]
)
def test_an_edit_gives_what_a_conversion_would(tmp_path, version, old):
    facts = FULL | {"title": 'Ærø <b>&amp; ]]> "港"', "keywords": ["a", "b"], "elevation": {}}
    facts |= {"accuracy": {"horizontal_m": 12.5, "vertical_m": 2}, "abstract": "Another"}
    converted = masked(tmp_path, facts, nmis_version=version).rename(tmp_path / "converted.tif")
    edit(path := masked(tmp_path, META | old, nmis_version=version), meta=facts)
    assert canonical(document(path)).decode() == canonical(document(converted)).decode()
    assert tags(path) | {50909: ""} == tags(converted) | {50909: ""}
    assert findings(path) == []


@needs_corpus
def test_the_published_example_stays_valid(tmp_path):
    path, own = masked(tmp_path, nmis_in="sidecar"), tmp_path / "out.xml"
    own.write_bytes((XSD.parents[1] / "example-instance.xml").read_bytes())
    edit(path, meta=FULL)
    etree.XMLSchema(file=str(XSD)).assertValid(etree.parse(own))
    assert {finding.rule for finding in findings(path)} <= {"nmis-extent"}
    assert 'email = "a@example.org"' in run("meta", path).stdout


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
def test_the_rest_of_the_xml_keeps_its_spelling(tmp_path, encoding):
    path, own = masked(tmp_path, nmis_in="sidecar"), tmp_path / "out.xml"
    text = own.read_text().replace("UTF-8", encoding.removesuffix("-sig")).replace('"', "'")
    text = text.replace("<gmd:title>", "<!-- <é> --><gmd:title ><?keep it?>").replace("\n", "\r\n")
    text = text.replace(">imagery<", "><![CDATA[<a>]]>&#xE9;<").replace(" ism:", "\r\n\tism:")
    own.write_bytes(text.encode(encoding))
    edit(path, meta={"title": "Quay"}, marking="SECRET")
    text = text.replace("Harbour", "Quay").replace("'U'", "'S'").replace("unclassified", "secret")
    assert own.read_bytes() == text.encode(encoding)


def test_a_withheld_value_can_be_given(tmp_path):
    path, own = masked(tmp_path, nmis_in="sidecar"), tmp_path / "out.xml"
    withheld = '<gmd:abstract gco:nilReason="withheld"/>'
    own.write_text(re.sub("(?s)<gmd:abstract>.*</gmd:abstract>", withheld, own.read_text()))
    edit(path, meta={"abstract": "Told"})
    assert texts(etree.parse(own), "//gmd:abstract/*/text()") == ["Told"]
    assert findings(path) == []


def test_a_copy_takes_its_side_car_and_a_dry_run_writes_nothing(tmp_path):
    path = masked(tmp_path, nmis_in="sidecar")
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    shown = run("edit", path, "--marking", "SECRET", "--dry-run").stdout
    assert "NMIS in out.xml: @classification 'U' -> 'S'" in shown
    edit(path, tmp_path / "copy.tif", fields={"Make": "Acme"})
    assert findings(tmp_path / "copy.tif") == []
    assert {each: each.read_bytes() for each in before} == before


def test_edits_do_not_pile_up(path):
    edit(path, meta={"title": "A"})
    once = path.read_bytes()
    for title in ("Longer", "Longer still", "A"):
        edit(path, meta={"title": title})
    assert path.read_bytes() == once
    assert edit(path, meta={"title": "A"}, fields={"Artist": "Survey Office"}).changes == ()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"Artist": "Other"}, "disagree: Artist is 'Other'"),
        ({"DateTime": "2001:02:03 04:05:06"}, "disagree: DateTime (306) is 2001-02-03"),
        ({"ImageDescription": "SECURITY BANNER: SECRET ABSTRACT: x"}, "is marked S; the NMIS"),
        ({"ImageDescription": "SECURITY BANNER: SECRET ABSTRACT: x"}, "IFD 2 is still marked"),
        ({"ImageDescription": "SECURITY BANNER: SECRET"}, "leaves a new error"),
        ({"ImageDescription": "Quay"}, "disagree: the abstract in ImageDescription is 'Quay'"),
    ],
)
def test_set_leaves_the_xml_and_warns(path, fields, words):
    before = tags(path)[50909]
    assert words in " ".join(edit(path, fields=fields).notes)
    assert tags(path)[50909] == before
    assert tags(path)[270].startswith("SECURITY BANNER: ")


def test_facts_without_a_place_are_named(path, tmp_path):
    notes = edit(path, meta={"station": "A", "sensor": {"mode": "PAN"}}).notes
    assert notes == ("an edit of a GeoTIFF has no place for station and sensor.mode",)
    notes = edit(plain := tmp_path / "source.tif", meta={"title": "A"}, marking="SECRET").notes
    assert notes == ("a GeoTIFF without NMIS has no place for title",)
    assert tags(plain)[270] == "SECURITY BANNER: SECRET ABSTRACT:"


def test_the_document_is_replaced_or_added(tmp_path):
    path, own = masked(tmp_path, nmis_in="both"), tmp_path / "own.xml"
    own.write_text((tmp_path / "out.xml").read_text().replace("Harbour", "Quay"))
    assert run("edit", path, "--nmis", own).stderr == ""
    assert (tmp_path / "out.xml").read_bytes() == own.read_bytes()
    assert b"Harbour" not in path.read_bytes()
    edit(tmp_path / "source.tif", nmis=own)
    for each in (path, tmp_path / "source.tif"):
        assert texts(document(each), "//gmd:citation//gmd:title/*/text()") == ["Quay"]
        assert_same_picture(each)


def test_a_malformed_document_can_only_be_replaced(path, tmp_path):
    (own := tmp_path / "own.xml").write_text(tags(path)[50909])
    path.write_bytes(path.read_bytes().replace(b"</gmd:abstract>", b"</gmd:abstracT>"))
    with pytest.raises(rio_nsif.ReadError, match="replace it with nmis"):
        edit(path, marking="SECRET")
    edit(path, nmis=own, marking="SECRET")
    assert findings(path) == []


def test_a_value_that_two_tags_share_stays_for_the_other(path):
    with tifffile.TiffFile(path) as tiff:
        artist, software = (tiff.pages[0].tags[code].offset + 4 for code in (315, 305))
    data = bytearray(path.read_bytes())
    data[software : software + 8] = data[artist : artist + 8]
    path.write_bytes(data)
    edit(path, fields={"Software": "Mapper Agency"})
    assert (tags(path)[305], tags(path)[315]) == ("Mapper Agency", "Survey Office")


def test_other_xml_in_the_tag_stays(path):
    ifds = directories(path)
    ifds[0][50909] = ASCII, b"<other/>\0" + ifds[0][50909][1]
    data, out = rewritten(path.read_bytes(), ifds), io.BytesIO()
    edit(io.BytesIO(data), out, meta={"title": "Quay"})
    path.write_bytes(out.getvalue())
    assert directories(path)[0][50909][1] == ifds[0][50909][1].replace(b"Harbour", b"Quay")


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--set=Artsit=A", "did you mean Artist?"),
        ("--set=FTITLE=A", "--set takes ImageDescription"),
        ("--set=imagewidth=5", "structure"),
        ("--set=GEO_METADATA=x", "--nmis"),
        ("--set=Artist=", "cannot be empty"),
        ("--set=Artist=港", "ASCII"),
        ("--set=ImageDescription=SECURITY BANNER: SECRET//ŁÓDŹ ABSTRACT: x", "banner holds"),
        ("--set=DateTime=2024:02:30 00:00:00", "not a date"),
        ("--marking=SECRET//港", "ASCII"),
        ("--nmis=missing.xml", "missing.xml"),
    ],
)
def test_what_cannot_be_done_is_refused(path, option, words):
    before, done = path.read_bytes(), run("edit", path, option)
    assert (done.exit_code, path.read_bytes()) == (2, before)
    assert words in done.stderr


def test_a_cut_file_and_one_at_the_limit_are_refused(path, monkeypatch):
    with pytest.raises(rio_nsif.ReadError):
        edit(io.BytesIO(path.read_bytes()[:-80]), io.BytesIO(), fields={"Make": "Acme"})
    monkeypatch.setattr(ifd, "MAX_CLASSIC_BYTES", path.stat().st_size)
    with pytest.raises(rio_nsif.UsageError, match="4 GB"):
        edit(path, fields={"Make": "Acme"})


def test_a_cog_that_loses_its_layout_says_so(tmp_path):
    rasterio.shutil.copy(source(tmp_path), cog := tmp_path / "cog.tif", driver="COG")
    assert "no longer cloud-optimised" in edit(cog, fields={"Artist": "Somebody"}).notes[0]
    assert edit(cog, fields={"Artist": "Somebody else"}).notes == ()


def test_a_sidd_keeps_its_xml(tmp_path):
    make(first := tmp_path / "radar.ntf")
    path = rio_nsif.convert(first, tmp_path / "radar.tif", profile="sidd-geotiff").path
    before, pixels = tags(path), tifffile.imread(path)
    for edits in ({"meta": {"title": "A"}}, {"nmis": "own.xml"}):
        with pytest.raises(rio_nsif.UsageError, match="takes only fields"):
            edit(path, **edits)
    edit(path, fields={"Copyright": "Ours"})
    assert tags(path) == before | {33432: "Ours"}
    assert np.array_equal(tifffile.imread(path), pixels)
