"""The NMIS document of an NGA GeoTIFF: its content, its places, and NMIS 2.2's own schemas."""

import io
import json
from pathlib import Path

import pytest
import rasterio
import shapely
from affine import Affine
from lxml import etree, isoschematron
from rasterio.warp import transform_bounds

import rio_nsif
from rio_nsif.marking.xml import xml_marking
from rio_nsif.reports.findings import UNDECODED
from tests.support import findings, needs_corpus, noise, run
from tests.support.folders import CORPUS
from tests.support.nga import (
    ASCII,
    META,
    NAMES,
    SHAPE,
    SHORT,
    conformant,
    directories,
    document,
    nga,
    rewritten,
    source,
    tags,
    texts,
)

NMIS = CORPUS / "nmis-2.2"
XSD = NMIS / "nas" / "nmis.xsd"
DEGREES = {"crs": "EPSG:4326", "transform": Affine(0.01, 0, 10, 0, -0.01, 50)}
WEST, EAST = shapely.box(10, 49.63, 10.2, 50), shapely.box(10.2, 49.63, 10.53, 50)
SCENES = [
    {
        "id": "A",
        "date": "2021-03-04T05:06:07Z",
        "area": WEST - shapely.box(10.1, 49.7, 10.15, 49.8),
    },
    {"id": "B", "date": "2020-01-02T03:04:05Z", "area": EAST, "edition": "2", "scale": 50000},
]
SECRET = {"classification": "S", "owner": "USA", "codewords": ["SI"], "controls": ["ORCON"]}
SECRET |= {"releasable_to": ["USA", "GBR"], "declassify_on": "2040-01-01", "authority": "Office"}
CONTACT = {"name": "Desk", "position": "Help", "phone": "+1-314-555-1234", "email": "a@example.org"}
CONTACT |= {"address": "1 Main St", "city": "Town", "country": "US"}
FULL = META | {"security": SECRET, "contact": CONTACT, "sources": SCENES, "rights": "© Survey"}
FULL |= {"accuracy": {"horizontal_m": 5, "vertical_m": 2.5}, "elevation": {"datum": "EGM96"}}
FULL |= {"map": {"scale": 25000}}
LOCAL = META | {"security": {"classification": "NS"}, "contact": {"phone": "555 1234"}}


def box_of(root):
    west, east, south, north = map(float, texts(root, "//gmd:EX_GeographicBoundingBox/*/*/text()"))
    return west, south, east, north


def test_the_document_is_that_of_appendix_b(tmp_path):
    path = conformant(tmp_path).path
    root = document(path)
    assert root.tag == "{http://metadata.ces.mil/mdr/ns/GSIP/3.0/nas}MD_Metadata"
    assert texts(root, "@ism:createDate") == texts(root, "gmd:dateStamp/gco:Date/text()")
    for place, expected in {
        "@ism:DESVersion": ["4"],
        "//gmd:citation//gmd:title/*/text()": ["Harbour"],
        "//gmd:citation//gco:Date/text()": ["2024-05-01"],
        "//gmd:RS_Identifier/*/*/text()": [
            "WGS84E_UTM31N",
            "http://metadata.ces.mil/mdr/ns/GSIP/crs",
        ],
        "//gco:Distance/text()": ["10.0"],
        "//gmd:report//gco:Real/text()": ["5.0"],
        "//gmd:classification/*/@codeListValue": ["unclassified"] * 2,
    }.items():
        assert texts(root, place) == expected
    with rasterio.open(path) as dataset:
        assert box_of(root) == pytest.approx(transform_bounds(dataset.crs, 4326, *dataset.bounds))


@pytest.mark.parametrize(
    ("crs", "transform", "sides"),
    [
        ("EPSG:4326", Affine(0.1, 0, 178, 0, -0.1, 10), (178, -176.7)),
        ("EPSG:4326", Affine(360 / 53, 0, 0, 0, -180 / 37, 90), (-180, 180)),
        ("EPSG:32660", Affine(2000, 0, 780_000, 0, -2000, 80_000), (179.52, -179.53)),
    ],
)
def test_a_box_may_cross_the_antimeridian(tmp_path, crs, transform, sides):
    path = conformant(tmp_path, source(tmp_path, crs=crs, transform=transform)).path
    assert box_of(document(path))[::2] == pytest.approx(sides, abs=0.01)


def test_a_mosaic_lists_its_sources_and_takes_the_oldest_date(tmp_path):
    meta = META | {"collected": None, "sources": [*SCENES, {"area": shapely.box(0, 0, 1, 1)}]}
    written = conformant(tmp_path, src := source(tmp_path, **DEGREES), meta)
    assert tags(written.path)[306] == "2020:01:02 03:04:05"
    assert "leaves out 1 source" in " ".join(written.notes)
    listed = document(written.path).findall(".//gmd:LI_Source", NAMES)
    for element, scene in zip(listed, SCENES, strict=True):
        rings = [list(map(float, text.split())) for text in texts(element, ".//gml:posList/text()")]
        outer, *holes = (list(zip(ring[1::2], ring[::2], strict=True)) for ring in rings)
        assert shapely.Polygon(outer, holes).equals(scene["area"])
    frames = conformant(tmp_path, src, meta, frame_size=40).paths
    names = [texts(document(path), "//gmd:LI_Source/gmd:description/*/text()") for path in frames]
    assert names == [["A", "B, edition 2"], ["B, edition 2"]]


def offline_rules(name):
    """A Schematron file of NMIS 2.2, without the assertions that fetch a code list."""
    tree = etree.parse(NMIS / "nas" / name)
    for fetching in tree.xpath("//*[@*[contains(., 'document(')]]"):
        fetching.getparent().remove(fetching)
    return isoschematron.Schematron(tree, validate_schema=False, store_report=True)


@needs_corpus
@pytest.mark.parametrize("meta", [META, FULL, LOCAL], ids=["least", "full", "nato"])
def test_version_2_2_meets_its_xsd_and_schematron(tmp_path, meta):
    path = conformant(tmp_path, source(tmp_path, **DEGREES), meta, nmis_version="2.2").path
    root = document(path)
    etree.XMLSchema(file=str(XSD)).assertValid(root)
    assert run("validate", path, "--schema", XSD, "--strict").exit_code == 0
    for name in ("nmis.sch", "nmisGmdProfileRestrict.sch", "nmisGmdProfileExclude.sch"):
        rules = offline_rules(name)
        rules.validate(root)
        assert rules.validation_report.findall(".//{*}fired-rule")
        failed = rules.validation_report.findall(".//{*}failed-assert")
        assert [" ".join("".join(each.itertext()).split()) for each in failed] == []


@needs_corpus
def test_the_published_example_passes_the_rules_on_content(tmp_path):
    path = conformant(tmp_path, nmis_in="sidecar").path
    (tmp_path / "out.xml").write_bytes((NMIS / "example-instance.xml").read_bytes())
    found = rio_nsif.validate(path, schema=XSD).findings
    assert {finding.rule for finding in found} <= {"nmis-date", "nmis-extent"}, found


@pytest.mark.parametrize("place", ["tag", "sidecar", "both"])
@pytest.mark.parametrize("version", ["2.0", "2.2"])
def test_it_is_read_back_from_either_place(tmp_path, place, version):
    options = {"nmis_in": place, "nmis_version": version}
    meta = FULL | {"sources": [], "map": {}, "sensor": {}}
    path = conformant(tmp_path, source(tmp_path, **DEGREES), meta, **options).path
    assert (50909 in tags(path)) == (place != "sidecar")
    assert (tmp_path / "out.xml").exists() == (place != "tag")
    again = nga(path, tmp_path / "again.tif", None, **options).path
    assert Path(again).read_bytes().count(b"SECRET//SI//ORCON/REL TO USA, GBR") == 1
    if place != "tag":
        first = (tmp_path / "out.xml").read_bytes().replace(b"&#169;", b"(c)")
        assert (tmp_path / "again.xml").read_bytes() == first
    else:
        assert Path(again).read_bytes() == Path(path).read_bytes()


def test_a_marking_in_the_document_alone_is_not_lowered(tmp_path):
    conformant(tmp_path, meta=META | {"security": SECRET}, nmis_in="sidecar")
    (tmp_path / "out.xml").rename(tmp_path / "source.tif.xml")
    path = rio_nsif.convert(tmp_path / "source.tif", tmp_path / "a.nsf").path
    assert rio_nsif.inspect(path).header["FSCLAS"] == "S"


def test_what_ism_has_no_token_for_is_kept_as_text(tmp_path):
    security = {"classification": "C", "owner": "GBR", "controls": ["BURN"], "reason": "A"}
    written = conformant(tmp_path, meta=LOCAL | {"security": security}, nmis_in="sidecar")
    assert "GBR CONFIDENTIAL//BURN" in tags(written.path)[270]
    assert xml_marking(Path(written.paths[1]).read_bytes()).record() == security
    assert "555 1234" in " ".join(written.notes)


def test_text_stays_text(tmp_path):
    words = 'Ærø <b>&amp; ]]> "港" ABSTRACT: x'
    written = conformant(tmp_path, meta=META | {"title": words, "abstract": words + "\x07"})
    assert tags(written.path)[50909].isascii()
    assert texts(document(written.path), "//gmd:citation//gmd:title/*/text()") == [words]
    assert "only ASCII" in " ".join(written.notes)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8", "utf-16"])
def test_a_document_of_the_users_own_gives_the_facts(tmp_path, encoding):
    root = document(conformant(tmp_path, meta=META | {"title": "Ærø"}).path)
    own = tmp_path / "own.xml"
    own.write_bytes(etree.tostring(root, encoding=encoding, xml_declaration=True))
    path = conformant(tmp_path, meta={"rights": "None"}, nmis=own).path
    assert etree.tostring(document(path)) == etree.tostring(root)
    assert (tags(path)[306], tags(path)[315]) == ("2024:05:01 10:00:00", "Survey Office")


def test_a_document_of_the_users_own_must_fit_the_file(tmp_path):
    own, dst = conformant(tmp_path, nmis_in="sidecar").paths[1], tmp_path / "other.tif"
    marked = nga(tmp_path / "source.tif", tmp_path / "s.tif", META | {"security": SECRET}, nmis=own)
    assert "NMIS of --nmis is rewritten with the marking SECRET//SI" in " ".join(marked.notes)
    with pytest.raises(rio_nsif.WriteError, match="nmis-extent"):
        nga(source(tmp_path, noise(SHAPE), **DEGREES), dst, nmis=own)
    Path(own).write_text("<html/>")
    with pytest.raises(rio_nsif.UsageError, match="no NMIS document"):
        nga(source(tmp_path), dst, nmis=own)
    assert not dst.exists()


def test_an_accuracy_in_another_unit_is_not_read_as_metres(tmp_path):
    path, own = map(Path, conformant(tmp_path, nmis_in="sidecar").paths)
    assert "\nhorizontal_m = 5" in run("meta", path).stdout
    own.write_text(own.read_text().replace(">metre<", ">foot<"))
    assert "\nhorizontal_m" not in run("meta", path).stdout


def test_entities_are_never_resolved(tmp_path):
    path, own = conformant(tmp_path, nmis_in="sidecar").paths
    (private := tmp_path / "private.txt").write_text("hidden")
    doctype = f'?><!DOCTYPE nas:MD_Metadata [<!ENTITY e SYSTEM "{private.as_uri()}">]>'
    Path(own).write_text(
        Path(own).read_text().replace("?>", doctype).replace("2024-05-01<", "&e;<")
    )
    (finding,) = findings(path)
    assert (finding.rule, "DOCTYPE" in finding.message) == ("nmis-present", True)
    with pytest.raises(rio_nsif.ReadError, match="DOCTYPE"):
        nga(tmp_path / "source.tif", tmp_path / "other.tif", nmis=own)


def test_a_side_car_is_never_misplaced(tmp_path):
    src = source(tmp_path)
    conformant(tmp_path, src, nmis_in="sidecar")
    assert "out.xml lies beside it" in " ".join(nga(src, tmp_path / "out.tif").notes)
    for dst, words in ((tmp_path / "a.xml", "same name"), (io.BytesIO(), "nothing beside")):
        with pytest.raises(rio_nsif.UsageError, match=words):
            nga(src, dst, nmis_in="both")


def test_the_report_says_whether_a_schema_was_used(tmp_path):
    path, xsd = conformant(tmp_path).path, tmp_path / "own.xsd"
    assert "none for version 2.0 is public" in run("validate", path).stdout
    xsd.write_text('<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"/></schema>')
    report = rio_nsif.validate(path, schema=xsd)
    assert ([finding.rule for finding in report.errors], report.unchecked) == (
        ["nmis-schema"],
        (UNDECODED,),
    )
    xsd.write_text("<a/>")
    assert run("validate", path, "--schema", xsd).exit_code == 2


def layer(path, name):
    return rio_nsif.footprint(path, layer=name)["features"]


@pytest.mark.parametrize(
    ("place", "version"), [("tag", "2.0"), ("sidecar", "2.2"), ("both", "2.0")]
)
def test_footprint_gives_its_sources_and_accuracy(tmp_path, place, version):
    meta = FULL | {"sources": [*SCENES, {"id": "C"}]}
    options = {"nmis_in": place, "nmis_version": version}
    path = conformant(tmp_path, source(tmp_path, **DEGREES), meta, **options).path
    *scenes, whole = layer(path, "sources")
    for found, scene in zip(scenes, SCENES, strict=True):
        assert (shapely.geometry.shape(found["geometry"]) ^ scene["area"]).area < 1e-9
        facts = [found["properties"].get(key) for key in ("name", "date", "scale")]
        assert facts == [scene["id"], scene["date"][:10], scene.get("scale")]
    (accuracy,), (image,) = layer(path, "accuracy"), layer(path, "image")
    assert accuracy["geometry"] == whole["geometry"] == image["geometry"]
    assert accuracy["properties"].items() >= FULL["accuracy"].items()


@pytest.mark.parametrize(
    ("old", "new"), [("crs/WGS84E_2D", "crs/NAD27"), ("<gml:posList>", "<gml:posList>nan 0 ")]
)
def test_an_area_that_cannot_be_read_has_no_geometry(tmp_path, old, new):
    src = source(tmp_path, **DEGREES)
    path, own = map(Path, conformant(tmp_path, src, FULL, nmis_in="sidecar").paths)
    own.write_text(own.read_text().replace(old, new))
    assert [found["geometry"] for found in layer(path, "sources")] == [None, None]


@pytest.mark.parametrize("place", ["tag", "sidecar"])
@pytest.mark.parametrize("flaw", [b"</gmd:abstracT>", b"</gmd:abstrac\xff>"])
def test_a_malformed_document_warns_and_keeps_its_marking(tmp_path, place, flaw):
    paths = conformant(tmp_path, nmis_in=place).paths
    data = Path(paths[-1]).read_bytes().replace(b"</gmd:abstract>", flaw)
    Path(paths[-1]).write_bytes(data.replace(b'classification="U"', b'classification="S"'))
    with pytest.warns(rio_nsif.NsifWarning, match="out.tif.*not well formed"):
        dataset = rio_nsif.open(paths[0])
    with dataset:
        assert (dataset.read(1) == noise(SHAPE)).all()
    with pytest.warns(rio_nsif.NsifWarning):
        path = rio_nsif.convert(paths[0], tmp_path / "a.nsf").path
    assert rio_nsif.inspect(path).header["FSCLAS"] == "S"


def test_every_document_counts_and_other_xml_does_not(tmp_path):
    path = Path(conformant(tmp_path).path)
    ifds = directories(path)
    first = ifds[0][50909][1]
    second = first.replace(b'classification="U"', b'classification="S"')
    ifds[0][50909] = ASCII, b"<other/>\0" + first + second
    path.write_bytes(rewritten(path.read_bytes(), ifds))
    with rasterio.open(rio_nsif.convert(path, tmp_path / "gis.tif").path) as dataset:
        found = dataset.tags()
    kept = sorted(name for name in found if name.endswith(("_XML", "_XML_2")))
    assert kept == ["SOURCE_MD_METADATA_XML", "SOURCE_MD_METADATA_XML_2"]
    assert "SECRET" in found["TIFFTAG_IMAGEDESCRIPTION"]


def test_info_counts_the_marking_of_a_sicd(tmp_path):
    path = Path(conformant(tmp_path).path)
    ifds = directories(path)
    sicd = b"<SICD><CollectionInfo><Classification>SECRET</Classification></CollectionInfo></SICD>"
    ifds[0][50909] = ASCII, ifds[0][50909][1] + sicd + b"\0"
    path.write_bytes(rewritten(path.read_bytes(), ifds))
    assert json.loads(run("info", path, "--json").stdout)["banner"] == "SECRET"


@pytest.mark.parametrize("place", ["tag", "sidecar"])
def test_a_range_for_each_band_opens(tmp_path, place):
    array = noise((4, *SHAPE))
    path = Path(
        conformant(tmp_path, source(tmp_path, array, photometric="minisblack"), nmis_in=place).path
    )
    ifds = directories(path)
    ifds[0] |= {280: (SHORT, (3, 1, 2, 1)), 281: (SHORT, (198, 200, 199, 200))}
    path.write_bytes(rewritten(path.read_bytes(), ifds))
    again = nga(path, tmp_path / "again.tif", None, threads=2).path
    for each in (path, again):
        with rio_nsif.open(each) as dataset:
            assert (dataset.read() == array).all()
            assert dataset.crs.to_epsg() == 32631
            assert "red" not in [colour.name for colour in dataset.colorinterp]
    assert texts(document(again), "//gmd:citation//gmd:title/*/text()") == ["Harbour"]
