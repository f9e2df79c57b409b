"""A SIDD that is stored anew, cut or picked keeps all else that it has."""

import numpy as np
import pytest

import rio_nsif
from rio_nsif import Edits
from tests.support import needs_corpus
from tests.support.copies import assert_the_rest_is_kept, copied, held, stored, tags
from tests.support.folders import CORPUS
from tests.support.sidd import (
    KEY,
    RADAR,
    changed,
    column,
    example,
    make,
    pixels_of,
    read,
    sicd,
    siddcheck,
    typed,
    written_by_sarkit,
    xml_in,
)

pytestmark = pytest.mark.filterwarnings("ignore:(read|open)_text is deprecated")
SECOND = changed(typed("RGB24I"), ProductName="Quay")


def laden(path, **options):
    """Two products with a legend each, and what a SIDD's XML says nothing of."""
    legends = [(KEY, "@200,30"), (KEY, "@5,7,2")]
    make(path, RADAR, SECOND, legends=legends, sicds=[sicd()], **options)
    last = len(rio_nsif.inspect(path).images)
    fields = {
        "OPHONE": "555",
        "image.1.TGTID": "PIER",
        "text.1.TXTALVL": last,
        "des.4.DESID": "WEATHER_DATA",
    }
    edits = Edits(
        add=[("text", b"A remark"), ("des", b"data")],
        add_tres=[("file.ZZHEAD", b"head"), ("image.1.ZZMINE", b"mine")],
        fields=fields,
    )
    rio_nsif.edit(path, edits)
    return path


def assert_conforms(path):
    report = rio_nsif.validate(path)
    assert (report.profile, report.errors) == ("sidd", [])


@pytest.fixture
def source(tmp_path):
    return laden(tmp_path / "in.ntf")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.ntf"


def test_compressing_and_decompressing_gives_the_same_bytes(source, out, tmp_path):
    new, notes = copied(source, out, compress="jpeg2000")
    assert (column(out, "IC"), column(out, "NPPBH")) == (["C8", "NC"] * 2, [1024, 20] * 2)
    assert (new.header["OPHONE"], new.images[0].fields["TGTID"]) == ("555", "PIER")
    assert_the_rest_is_kept(source, out)
    assert_conforms(out)
    assert "not carried over" not in notes
    copied(out, back := tmp_path / "back.ntf", compress="none")
    assert back.read_bytes() == source.read_bytes()


def test_splitting_and_joining_gives_the_same_bytes(source, out, tmp_path):
    new, _ = copied(source, out, segment_bytes=40_000)
    fresh = laden(tmp_path / "fresh.ntf", segment_bytes=40_000)
    for name in ("IID1", "NROWS", "IDLVL", "IALVL", "ILOC"):
        assert column(out, name) == column(fresh, name)
    corners = [[i.fields.get("IGEOLO") for i in f.images] for f in (new, rio_nsif.inspect(fresh))]
    assert corners[0] == corners[1]
    assert new.texts[0].fields["TXTALVL"] == len(new.images) == 10
    assert np.array_equal(read(out, 4), pixels_of(SECOND))
    assert_conforms(out)
    joined, _ = copied(out, tmp_path / "joined.ntf", segment_bytes=10**6)
    assert [i.read() for i in joined.segments] == [
        i.read() for i in rio_nsif.inspect(source).segments
    ]
    assert joined.texts[0].fields["TXTALVL"] == 4


def test_jpeg_2000_joins_the_segments_of_a_product(out, tmp_path):
    source = laden(tmp_path / "in.ntf", segment_bytes=40_000)
    new, _ = copied(source, out, compress="jpeg2000")
    assert column(out, "IID1") == ["SIDD001001", "SIDD001002", "SIDD002001", "SIDD002002"]
    assert column(out, "IALVL") == [0, 1, 0, 3]
    assert column(out, "ILOC") == [(0, 0), (200, 30), (0, 0), (5, 7)]
    assert (new.texts[0].fields["TXTALVL"], tags(new.images[0])) == (4, ["ZZMINE", "J2KLRA"])
    assert np.array_equal(read(out), pixels_of(RADAR))
    assert_conforms(out)


@pytest.mark.parametrize(("compress", "code"), [("none", "NC"), ("jpeg2000", "C8")])
def test_a_chip_changes_one_product_and_its_xml(compress, code, out, tmp_path):
    source = laden(tmp_path / "in.ntf", compress=compress)
    old, (new, _) = rio_nsif.inspect(source), copied(source, out, window=(20, 150, 100, 80))
    assert np.array_equal(read(out), pixels_of(RADAR)[:, 150:230, 20:120])
    assert (new.images[0].fields["IC"], new.images[1].fields["ILOC"]) == (code, (50, 10))
    here, there = rio_nsif.locate(out, 3, 4), rio_nsif.locate(source, 23, 154)
    assert np.allclose((here.x, here.y), (there.x, there.y), rtol=0, atol=1e-10)
    assert ["GeometricChip" in xml for xml in xml_in(out)] == [True, False, False]
    untouched = [[*f.images[2:], *f.texts, *f.des[1:]] for f in (old, new)]
    for before, after in zip(*untouched, strict=True):
        assert stored(out, after) == stored(source, before)
    assert held(new) == held(old)
    assert {finding.rule for finding in rio_nsif.validate(out).findings} == {"sidd-header"}


def test_a_picked_product_becomes_the_first(source, out):
    new, notes = copied(source, out, image=3)
    assert (column(out, "IID1"), column(out, "IALVL")) == (["SIDD001001", "SIDD001002"], [0, 1])
    assert (new.header["FTITLE"], new.texts[0].fields["TXTALVL"]) == ("SIDD: Quay", 2)
    assert (xml_in(out), new.des[-1].read()) == ([SECOND, sicd()], b"data")
    assert "image 2 is left out, with its product" in notes
    assert_conforms(out)


def test_the_draft_takes_the_published_layout_for_jpeg_2000(out, tmp_path):
    make(source := tmp_path / "in.ntf", sidd_edition="0.1")
    new, _ = copied(source, out, compress="jpeg2000")
    assert (new.des[0].fields["DESID"], new.images[0].fields["IC"]) == ("XML_DATA_CONTENT", "C8")


@needs_corpus
def test_sarkits_elevation_and_support_xml_survive(out, tmp_path):
    source = written_by_sarkit(tmp_path / "theirs.ntf", example("3.0.0"))
    new, _ = copied(source, out, compress="jpeg2000")
    assert_the_rest_is_kept(source, out)
    assert stored(out, new.images[3]) == stored(source, rio_nsif.inspect(source).images[3])
    assert siddcheck(out) == siddcheck(source)


@needs_corpus
@pytest.mark.filterwarnings("ignore:.*SampleSpacing is 0")
def test_the_sidd_of_six_keeps_its_other_segments(out):
    source = CORPUS / "nitf" / "six" / "sidd_1.0.0.nitf"
    new, _ = copied(source, out, compress="jpeg2000")
    assert new.images[0].fields["IC"] == "C8"
    assert_the_rest_is_kept(source, out)
    assert np.array_equal(read(out), read(source))
