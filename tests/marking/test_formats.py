"""A marking in NITF's fields and in ISM, judged by GDAL, jbpy and the schemas."""

import io
from dataclasses import replace

import jbpy
import pycountry
import pytest
from hypothesis import assume, given, settings
from lxml import etree

import rio_nsif
from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.security import read_marking
from rio_nsif.marking.ism import ism_attributes, read_ism
from rio_nsif.marking.merge import join
from rio_nsif.marking.stated import typed_marking
from rio_nsif.marking.value import Marking, from_record
from rio_nsif.marking.xml import xml_marking
from rio_nsif.product.marking_fields import marking_fields
from rio_nsif.product.marking_xml import remarked
from rio_nsif.profiles.sidd.xml_checks import schema_problems
from tests.support import needs_corpus, noise
from tests.support.markings import by_gdal, markings
from tests.support.sidd import EXAMPLES, RADAR

many = settings(max_examples=300)


@many
@given(markings())
@pytest.mark.parametrize("dialect", [Dialect.NSIF_1_0, Dialect.NITF_2_1, Dialect.NITF_2_0])
def test_the_fields_hold_all_of_it_or_it_is_refused(dialect, marking):
    if dialect.legacy:  # which has few of the other fields
        marking = replace(marking, authority_type=None, reason=None, source_date=None)
        assume(not (marking.exemption or marking.downgrade_to))
    try:
        fields = marking_fields(marking, "FS", dialect)
    except rio_nsif.UsageError as error:
        refusal = error.message
    else:
        read = read_marking(fields, "FS", dialect)
        assert join([replace(read, owner=read.owner or "USA")]) == join([marking])
        return
    assert "does not fit" in refusal


@many
@given(markings())
def test_ism_and_a_record_hold_all_of_it(marking):
    for version in (4, 9, 13):
        assert join([read_ism(ism_attributes(marking, version))]) == join([marking])
    assert from_record(marking.record()) == marking


@needs_corpus
@settings(max_examples=40)
@given(markings().filter(lambda m: "ALA" not in m.owners))
def test_rewritten_sidd_xml_meets_its_schema(marking):
    later = [path.read_bytes() for path in sorted(EXAMPLES.glob("example-sidd-*.xml"))]
    assert later
    for document in (RADAR.encode(), *later):
        new = remarked(document, marking)
        assert (schema_problems(new, None), join([xml_marking(new)])) == ([], join([marking]))


@pytest.mark.parametrize(
    ("banner", "fields"),
    [
        ("SECRET//ORCON/NOFORN", {"CLSY": "US", "CTLH": "NF", "CLTX": "ORCON"}),
        ("TOP SECRET//SI/TK//NOFORN", {"CLSY": "US", "CODE": "SI TK", "CTLH": "NF"}),
        ("NATO SECRET ATOMAL", {"CLSY": "NS", "CODE": "AL"}),
        ("COSMIC TOP SECRET", {"CLSY": "NS", "CODE": "CS"}),
        ("ABW SECRET", {"CLSY": "AA"}),
        ("SUR SECRET", {"CLSY": "NS", "CLTX": "OWNER:SUR"}),
        ("JOINT SECRET GBR USA", {"CLSY": "US", "CLTX": "OWNER:JOINT GBR USA"}),
        ("DEU RESTRICTED//VS-NfD", {"CLSY": "GM", "CLTX": "VS-NfD|"}),
        (
            "SECRET//REL TO USA, AUS, CAN, DEU, FRA, GBR, ITA, NZL",
            {"CLSY": "US", "REL": "US AS CA GM FR UK IT", "CLTX": "REL+:NZ"},
        ),
    ],
)
def test_the_header_bytes(banner, fields, tmp_path):
    rio_nsif.write(
        noise((4, 4)), path := tmp_path / "a.ntf", options=rio_nsif.Options(marking=banner)
    )
    level = typed_marking(banner).classification
    assert by_gdal(path) == {"CLAS": level, "COP": "00000", "CPYS": "00000", **fields}
    (theirs := jbpy.Jbp()).load(io.BytesIO(path.read_bytes()))
    image = theirs["ImageSegments"][0]["subheader"]
    assert {suffix: image[f"IS{suffix}"].value for suffix in fields} == fields


def test_every_country_can_own_a_marking_and_receive_one():
    for code in (country.alpha_3 for country in pycountry.countries):
        marking = Marking("S", code, releasable_to=(code,))
        fields = marking_fields(marking, "FS", Dialect.NSIF_1_0)
        assert read_marking(fields, "FS", Dialect.NSIF_1_0) == marking


@pytest.mark.parametrize(
    ("fields", "banner", "text"),
    [
        # As the first release wrote them.
        ({"CTLH": "OR", "CLTX": "NOFORN"}, "SECRET//ORCON/NOFORN", None),
        (
            {"CLTX": "REL TO US UK CA AS NZ FR GM IT"},
            "SECRET//REL TO USA, GBR, CAN, AUS, NZL, FRA, DEU, ITA",
            None,
        ),
        ({"CLTX": "IMCON/SI TK HCS KDK"}, "SECRET//HCS/KDK/SI/TK//IMCON", None),
        ({"CLTX": "VS-NFD/CUI/See the guide"}, "SECRET//CUI/VS-NFD", "See the guide"),
        (
            {"CTLH": "NF", "CLTX": "ORCON/END OF TALKS", "DCTP": "DE"},
            "SECRET//ORCON/NOFORN",
            "END OF TALKS",
        ),
        ({"CODE": "ATOMAL", "CLSY": "NS"}, "NATO SECRET ATOMAL", None),
        # As others do.
        ({"CLTX": "TOP SECRET//SI//NOFORN"}, "TOP SECRET//SI//NOFORN", None),
        ({"CLTX": "See http://a/b"}, "SECRET", "See http://a/b"),
        ({"CLTX": "See the guide/NOFORN"}, "SECRET//NOFORN", "See the guide/NOFORN"),
        ({"CLTX": "N/A", "DCTP": "DE"}, "SECRET", "N/A"),
        ({"CLSY": "XN", "CODE": "NS S AL"}, "NATO SECRET ATOMAL", None),
        ({"REL": "US UK FR", "CLTX": "REL TO USA, GBR"}, "SECRET//REL TO USA, GBR", None),
    ],
)
def test_what_cltx_holds(fields, banner, text):
    header = {
        f"FS{suffix}": value for suffix, value in ({"CLAS": "S", "CLSY": "US"} | fields).items()
    }
    marking = read_marking(header, "FS", Dialect.NITF_2_1)
    assert (marking.banner, marking.text) == (banner, text)


def test_what_cannot_fit_is_refused_and_nothing_is_written(tmp_path):
    words = "SECRET//" + "/".join(f"CAVEAT{n}" for n in range(9))
    with pytest.raises(rio_nsif.UsageError, match="does not fit the 43 characters of FSCLTX"):
        rio_nsif.write(noise((4, 4)), tmp_path / "a.nsf", options=rio_nsif.Options(marking=words))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "latin-1"])
def test_xml_is_searched_in_any_encoding_and_only_for_markings(encoding):
    text = """<a xmlns:s="urn:us:gov:ic:ism" classification="road">
    <!-- <b s:classification="TS"/> -->
        <b s:classification='S' s:ownerProducer='USA' s:derivedFrom='é &amp; > b'/></a>"""
    etree.fromstring(text)
    assert xml_marking(text.encode(encoding)) == Marking(
        "S", "USA", authority_type="D", authority="é & > b"
    )
