"""Each rule of SIDD trips on a file with just that fault, and points at it."""

import io
import json
import struct
import sys

import pytest
import sarkit.sidd
import tifffile

import rio_nsif
from fixtures.make import metafile
from rio_nsif.profiles.sidd.profile import SIDD, SIDD_GEOTIFF
from rio_nsif.profiles.sidd.xml_checks import unchecked
from tests.support import base, built, findings, noise, patched, run
from tests.support.sidd import COLOURS, RADAR, changed, make, pair, saved, sicd, typed

E, W = "error", "warning"
INSTALL = 'that needs rio-nsif[sidd]; in its source folder, run pip install ".[sidd]"'
TARGET = "</GeographicCoverage><TargetInformation><Identifier>PIER</Identifier></TargetInformation>"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, key = tmp_path_factory.mktemp("sidd"), [(noise((4, 4)), "")]
    small = changed(typed("RGB24I"), PixelFootprint=pair(8, 8))
    draft = RADAR.replace("</GeographicCoverage>", TARGET).replace("SIDD:1.0.0", "SIDD:0.1.0")
    make(folder / "a.ntf", typed("RGB8LU", COLOURS), small, sicds=[sicd()], legends=key)
    make(folder / "split.ntf", segment_bytes=40_000)
    make(folder / "draft.ntf", draft, sicds=[sicd(), sicd(name="2")], sidd_edition="0.1")
    make(folder / "long.ntf", changed(SensorName="R" * 50), legends=[(noise((3, 4, 4)), "")])
    make(folder / "wavelet.ntf", typed("RGB8LU", COLOURS), compress="jpeg2000")
    make(folder / "a.tif", typed("RGB8LU", COLOURS), RADAR, sicds=[sicd()])
    make(folder / "draft.tif", RADAR, RADAR, sicds=[sicd()], sidd_edition="0.1")
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def field(owner, name, new, skip=0):
    """Overwrite a field of the file header (None), of an image ("i1") or of a DES ("d1")."""

    def spoil(data):
        found = rio_nsif.info(io.BytesIO(data))
        entry = found[{"i": "images", "d": "des"}[owner[0]]][int(owner[1]) - 1] if owner else found
        return patched(data, entry["offsets"][name] + skip, new)

    return spoil


def text(old, new):
    def spoil(data):
        assert old.encode() in data
        return data.replace(old.encode(), new.ljust(len(old)).encode())

    return spoil


def tag(code, new=None, skip=0, page=0):
    """Overwrite a tag's value; with nothing new, renumber the tag so that it is absent."""

    def spoil(data):
        with tifffile.TiffFile(io.BytesIO(data)) as tiff:
            found, order = tiff.pages[page].tags[code], tiff.byteorder
        if new is None:
            return patched(data, found.offset, struct.pack(order + "H", 65_000))
        raw = new if isinstance(new, str) else struct.pack(order + found.dataformat[-1], new)
        return patched(data, found.valueoffset + skip, raw)

    return spoil


def retyped(code, kind, count=None):
    def spoil(data):
        with tifffile.TiffFile(io.BytesIO(data)) as tiff:
            found, order = tiff.pages[0].tags[code], tiff.byteorder
        return patched(
            data, found.offset + 2, struct.pack(order + "HI", kind, count or found.count)
        )

    return spoil


def extended(add):
    """Another file altogether: an image named as a product, with more beside it."""

    def spoil(_):
        builder = base("nitf", IID1="SIDD001001")
        builder.add_des(RADAR.encode(), DESID="SIDD_XML")
        add(builder)
        return built(builder)

    return spoil


def with_tre(builder):
    builder.add_text("x", tres=[rio_nsif.Tre("OURTRE", b"x")])


def swapped_des(data):
    return text("SIDD_TMP", "SICD_XML")(
        text("SICD_XML", "SIDD_XML")(text("SIDD_XML", "SIDD_TMP")(data))
    )


CASES = [
    ("sidd-header", E, "NUMS", "a.ntf", extended(lambda b: b.add_graphic(metafile()))),
    ("sidd-header", E, "OURTRE", "a.ntf", extended(with_tre)),
    ("sidd-header", W, "FSCOP", "a.ntf", field(None, "FSCOP", "00001")),
    ("sidd-identifier", E, "IID1", "a.ntf", field("i3", "IID1", "SIDD003001")),
    ("sidd-identifier", E, "IID1", "a.ntf", field("i1", "IID1", "picture   ")),
    ("sidd-identifier", E, "IDLVL", "a.ntf", field("i3", "IDLVL", "009")),
    ("sidd-image", E, "ICAT", "a.ntf", field("i1", "ICAT", "VIS")),
    ("sidd-image", E, "PJUST", "a.ntf", field("i1", "PJUST", "L")),
    ("sidd-image", E, "ABPP", "a.ntf", field("i1", "ABPP", "07")),
    ("sidd-image", E, "ICORDS", "a.ntf", field("i1", "ICORDS", "D")),
    ("sidd-image", E, "ISUBCAT1", "a.ntf", field("i1", "ISUBCAT1", "I")),
    ("sidd-image", E, "NPPBH", "a.ntf", field("i1", "NPPBH", "0400")),
    ("sidd-pixel-type", E, "NBPP", "a.ntf", field("i3", "NBPP", "24")),
    ("sidd-pixel-type", E, "IMODE", "a.ntf", field("i3", "IMODE", "B")),
    ("sidd-pixel-type", E, "IREPBAND1", "a.ntf", field("i3", "IREPBAND1", "B")),
    ("sidd-pixel-type", E, "NLUTS1", "a.ntf", text("RGB8LU", "MONO8I")),
    ("sidd-jpeg2000", E, "COMRAT", "wavelet.ntf", field("i1", "COMRAT", "V")),
    ("sidd-jpeg2000", E, "IC", "wavelet.ntf", text("XML_DATA_CONTENT", "SIDD_XML")),
    ("sidd-jpeg2000", W, "NPPBH", "wavelet.ntf", field("i1", "NPPBH", "0512")),
    ("sidd-look-up", W, "NLUTS1", "a.ntf", text("0,255,0", "9,255,0")),
    ("sidd-size", E, "NCOLS", "a.ntf", text("<si:Col>320", "<si:Col>321")),
    ("sidd-size", E, "NROWS", "a.ntf", text("<si:Row>240", "<si:Row>241")),
    ("sidd-size", W, "NROWS", "split.ntf", bytes),
    ("sidd-attachment", E, "IALVL", "a.ntf", field("i3", "IALVL", "001")),
    ("sidd-attachment", E, "ILOC", "split.ntf", field("i2", "ILOC", "00115")),
    ("sidd-legend", E, "IALVL", "a.ntf", field("i2", "IALVL", "000")),
    ("sidd-legend", E, "ICAT", "a.ntf", field("i2", "IID1", "SIDD002002")),
    ("sidd-legend", E, "IREP", "a.ntf", field("i2", "IREP", "MULTI")),
    ("sidd-corners", E, "IGEOLO", "split.ntf", field("i2", "IGEOLO", "512704")),
    ("sidd-fields", E, "IDATIM", "a.ntf", field("i1", "IDATIM", "2023")),
    ("sidd-fields", E, "ISORCE", "a.ntf", field("i1", "ISORCE", "R2")),
    ("sidd-fields", W, "FTITLE", "a.ntf", field(None, "FTITLE", "Other")),
    ("sidd-fields", W, "IID2", "a.ntf", field("i3", "IID2", "Other")),
    ("sidd-fields", W, "TGTID", "draft.ntf", field("i1", "TGTID", "QUAY")),
    ("sidd-marking", E, "ISCLAS", "a.ntf", text('classification="U"', 'classification="S"')),
    ("sidd-marking", W, "DECLAS", "a.ntf", field("d1", "DECLAS", "S")),
    ("sidd-sicd-marking", E, "DECLAS", "a.ntf", text(">UNCLASSIFIED", ">SECRET")),
    ("sidd-des-order", E, "NUMDES", "a.ntf", field("d2", "DESID", "OTHER")),
    ("sidd-des-order", E, "DESID", "draft.ntf", swapped_des),
    ("sidd-des-subheader", E, "DESVER", "draft.ntf", field("d1", "DESVER", "02")),
    ("sidd-des-subheader", E, "DESSHFT", "a.ntf", field("d1", "DESSHF", "TXT", 5)),
    ("sidd-des-subheader", W, "DESSHSV", "a.ntf", field("d1", "DESSHF", "2", 133)),
    ("sidd-des-subheader", E, "DESSHTN", "a.ntf", field("d1", "DESSHF", "URN", 163)),
    ("sidd-des-subheader", W, "DESSHLPG", "a.ntf", field("d1", "DESSHF", "-", 283)),
    ("sidd-xml", E, "DESDATA", "a.ntf", text("</SICD>", "</SIC>")),
    ("sidd-xml", E, "DESDATA", "a.ntf", text(">0.036<", ">0.000<")),
    ("sidd-xml", E, "DESDATA", "a.ntf", text("0,255,0", "0,999,0")),
    ("sidd-xml", E, "DESDATA", "draft.ntf", text("SICD_XML", "SIDD_XML")),
    ("sidd-xml", W, "DESDATA", "draft.ntf", text('ism:classification="U"', "")),
    ("sidd-xml-agrees", W, "DESDATA", "a.ntf", text("208454.1", "218454.1")),
    ("sidd-xml-agrees", W, "DESDATA", "a.ntf", text(">0.036<", ">0.072<")),
    ("sidd-xml-agrees", E, "DESDATA", "a.ntf", text('size="4"', 'size="5"')),
    ("sidd-xml-agrees", E, "DESDATA", "a.ntf", text('index="4"', 'index="3"')),
    ("sidd-xml-agrees", E, "DESDATA", "a.ntf", text('order1="1"', 'order1="0"')),
    ("sidd-xml-agrees", E, "DESDATA", "a.ntf", text(">1.5<", ">-15<")),
    ("sidd-tiff-xml-agrees", E, "GEO_METADATA", "a.tif", text('size="4"', 'size="5"')),
    ("sidd-schema", E, "DESDATA", "a.ntf", text("ProductClass", "ProductGlass")),
    ("sidd-tiff-xml", E, "GEO_METADATA", "a.tif", tag(50909, page=1)),
    ("sidd-tiff-xml", E, "GEO_METADATA", "a.tif", text("SICD", "SICK")),
    ("sidd-tiff-xml", E, "SIDDXMLTag", "draft.tif", text("MONO8I", "MONO9I")),
    ("sidd-tiff-schema", E, "GEO_METADATA", "a.tif", text("ProductClass", "ProductGlass")),
    ("sidd-tiff-tags", E, "Artist", "a.tif", tag(315)),
    ("sidd-tiff-tags", E, "Orientation", "a.tif", tag(274, 3)),
    ("sidd-tiff-tags", W, "XResolution", "a.tif", tag(282, 72)),
    ("sidd-tiff-tags", W, "GeoAsciiParamsTag", "a.tif", tag(34737)),
    ("sidd-tiff-keys", E, "GTModelTypeGeoKey", "a.tif", tag(34735, 1, 14)),
    ("sidd-tiff-pixels", E, "ImageWidth", "a.tif", text("<si:Col>320", "<si:Col>321")),
    ("sidd-tiff-pixels", E, "PhotometricInterpretation", "a.tif", tag(262, 1)),
    ("sidd-tiff-pixels", E, "ColorMap", "a.tif", tag(320)),
    ("sidd-tiff-fields", E, "DateTime", "a.tif", tag(306, "2023")),
    ("sidd-tiff-fields", E, "ImageDescription", "a.tif", text(">UNCLASSIFIED", ">SECRET")),
    ("sidd-tiff-fields", W, "ImageDescription", "draft.tif", tag(270, "Other")),
    ("sidd-tiff-position", E, "ModelTiepointTag", "a.tif", tag(33922, 3.0, 24)),
    ("sidd-tiff-position", W, "ModelTiepointTag", "a.tif", tag(33550, 1e-5 * 319 / 320)),
    ("sidd-tiff-position", E, "ModelTiepointTag", "draft.tif", tag(33922, 3.0, 24)),
    ("sidd-image", E, "ICAT", "draft.ntf", field("i1", "ICAT", "DED")),
    ("sidd-legend", E, "IMODE", "long.ntf", field("i2", "IMODE", "B")),
    ("sidd-fields", E, "ISORCE", "long.ntf", field("i1", "ISORCE", "X", 41)),
    ("sidd-des-order", E, "DESID", "draft.ntf", field("d2", "DESID", "OTHER   ")),
    ("sidd-des-order", W, "DESID", "draft.ntf", field("d3", "DESID", "OTHER   ")),
    ("sidd-tiff-xml", W, "SICDXMLTag", "draft.tif", tag(52766, page=1)),
    (
        "sidd-tiff-xml",
        W,
        "SIDDXMLTag",
        "draft.tif",
        lambda data: data.replace(b">one<", b">\xf8ne<"),
    ),
    ("sidd-tiff-tags", E, "PhotometricInterpretation", "draft.tif", tag(262)),
    ("sidd-tiff-form", E, "Orientation", "a.tif", retyped(274, 4)),
    ("sidd-tiff-form", E, "SICDXMLTag", "draft.tif", retyped(52766, 1)),
    ("sidd-tiff-form", E, "ModelTiepointTag", "draft.tif", retyped(33922, 12, 23)),
    ("sidd-tiff-pixels", E, "SampleFormat", "a.tif", tag(339, 2)),
    ("sidd-tiff-fields", W, "ImageDescription", "draft.tif", tag(270, "Other", 6)),
    ("sidd-tiff-position", E, "ModelTiepointTag", "draft.tif", tag(33922, 320.0)),
    ("sidd-tiff-position", E, "GEO_METADATA", "a.tif", text("GeographicProj", "PolynomialProj")),
]


def test_every_rule_has_a_case():
    ids = {r.id for rules in SIDD.rule_sets() + SIDD_GEOTIFF.rule_sets() for r in rules.rules}
    assert {case[0] for case in CASES} == {name for name in ids if name.startswith("sidd-")}


@pytest.mark.parametrize("name", sorted({case[3] for case in CASES} - {"split.ntf"}))
def test_the_files_are_sound_before_they_are_spoilt(name, files):
    assert findings(files[name]) == []


@pytest.mark.parametrize(
    ("rule", "severity", "part", "name", "spoil"), CASES, ids=[f"{c[0]}-{c[2]}" for c in CASES]
)
def test_a_fault_trips_its_rule(rule, severity, part, name, spoil, files):
    found = findings(spoil(files[name]))
    assert (rule, severity, part) in [(f.rule, f.severity, f.field) for f in found]


@pytest.mark.parametrize("name", ["Two  spaces", "Two\nlines " * 9, "Ærø " * 30, "港 Æ  ß" * 20])
@pytest.mark.parametrize(("target", "edition"), [("a.ntf", None), ("a.tif", "0.1")])
def test_names_that_are_cut_or_respelt_still_agree(name, target, edition, tmp_path):
    make(tmp_path / target, changed(ProductName=name, SensorName=name), sidd_edition=edition)
    assert findings(tmp_path / target) == []


def test_the_draft_is_cited_for_its_own_des(files):
    (found,) = findings(field("d1", "DESVER", "02")(files["draft.ntf"]))
    assert found.clause == "SIDD File Format Tables 2.2-4 and 2.2-5"


def test_the_extra_is_named_only_where_it_would_help(monkeypatch):
    documents = [RADAR.replace("SIDD:1.0.0", "SIDD:0.1"), sicd().replace("0.3.0", "1.3.0")]
    monkeypatch.setitem(sys.modules, "sarkit.sidd", None)
    monkeypatch.setitem(sys.modules, "sarkit.sicd", None)
    draft, radar = unchecked([document.encode() for document in documents], None)
    assert draft.endswith("XSD; --schema names your own")
    assert radar.endswith(INSTALL)


def test_an_ordinary_file_is_no_sidd():
    rules = {finding.rule for finding in findings(built(base("nitf")), "sidd")}
    assert {"sidd-identifier", "sidd-image"} <= rules


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
def test_without_sarkit_the_schema_is_given_or_said_to_be_unchecked(
    name, files, tmp_path, monkeypatch
):
    schema = sarkit.sidd.VERSION_INFO["urn:SIDD:1.0.0"]["schema"]
    (path := tmp_path / name).write_bytes(text("ProductClass", "ProductGlass")(files[name]))
    monkeypatch.setitem(sys.modules, "sarkit.sidd", None)
    result = run("validate", path)
    assert result.exit_code == 0
    assert f"not checked: the SIDD XML (urn:SIDD:1.0.0) against its XSD; {INSTALL}" in result.stdout
    result = run("validate", path, "--schema", schema, "--json")
    assert result.exit_code == 1
    assert "ProductGlass" in json.loads(result.stdout)["findings"][0]["message"]
    result = run("validate", path, "--schema", saved(tmp_path / "no.xsd", "<a/>"))
    assert (result.exit_code, "no XML schema" in result.stderr) == (2, True)


@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
@pytest.mark.parametrize(("name", "spoil"), [case[3:] for case in CASES])
def test_a_flawed_file_is_still_listed(name, spoil, files, tmp_path):
    (path := tmp_path / name).write_bytes(spoil(files[name]))
    assert run("info", path).exit_code == 0
    assert run("locate", path, stdin="[0, 0]").exit_code in (0, 2)


def test_unusable_xml_leaves_the_position_to_igeolo(files):
    data = io.BytesIO(text(">0.036<", ">0.000<")(files["a.ntf"]))
    with pytest.warns(rio_nsif.NsifWarning, match="SampleSpacing is 0"):
        assert rio_nsif.locate(data, 0, 0).source == "IGEOLO"
