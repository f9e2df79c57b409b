"""Each rule of the NGA profile is tripped by a conformant file with one thing changed."""

import json
import random
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import rasterio
import sarkit.sidd
import tifffile
from affine import Affine
from lxml import etree

import rio_nsif
from rio_nsif.files.sources import SparseSource
from rio_nsif.profiles.judge_tiff import judge_tiff
from rio_nsif.profiles.nga.profile import NGA_GEOTIFF
from rio_nsif.profiles.nga.rules.entities import ENTITIES
from rio_nsif.tiff.reader import Tiff
from tests.support import findings, noise, run
from tests.support.nga import (
    ASCII,
    BYTE,
    DOUBLE,
    FLOAT,
    LONG,
    META,
    RATIONAL,
    SHAPE,
    SHORT,
    conformant,
    directories,
    rewritten,
    source,
)


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    """A masked UTM elevation grid, which has the most to get wrong."""
    folder = tmp_path_factory.mktemp("good")
    with rasterio.open(src := source(folder, noise(SHAPE, "uint16")), "r+") as dataset:
        dataset.write_mask(noise(SHAPE, most=2) > 1)
    return Path(conformant(folder, src, META | {"elevation": {"datum": "EGM96"}}).path)


def tag(code, kind=None, *values, page=0):
    """Set a tag, or with no type remove it."""

    def change(ifds):
        text = kind == ASCII and values[0].encode() + b"\0"
        ifds[page].pop(code) if kind is None else ifds[page].update({code: (kind, text or values)})

    return change


def key(code, *entry):
    """Set a GeoKey's value, or its location, count and value; or with neither remove it."""

    def change(ifds):
        shorts = ifds[0][34735][1]
        keys = {shorts[at]: shorts[at + 1 : at + 4] for at in range(4, len(shorts), 4)}
        keys[code] = entry and (0, 1, *entry)[-3:]
        rows = [(code, *keys[code]) for code in sorted(keys) if keys[code]]
        ifds[0][34735] = SHORT, (1, 1, 0, len(rows), *np.ravel(rows).tolist())

    return change


def text(code, pattern, new):
    def change(ifds):
        data, count = re.subn(pattern.encode(), new.encode(), ifds[0][code][1], count=1, flags=re.S)
        assert count
        ifds[0][code] = ASCII, data

    return change


def xml(pattern, new):
    return text(50909, pattern, new)


def both(*changes):
    return lambda ifds: [change(ifds) for change in changes]


def changed(good, change):
    ifds = directories(good)
    change(ifds)
    return rewritten(good.read_bytes(), ifds)


def string(name, value):
    return f"<gmd:{name}><gco:CharacterString>{value}</gco:CharacterString></gmd:{name}>"


def added(name, content=""):
    """A user-defined element in the resource's identification."""
    return xml("(</gmd:abstract>)", rf'\1<my:{name} xmlns:my="urn:mine">{content}</my:{name}>')


def declared(name="cloud", times=1, **given):
    """The declaration of an extension. An attribute of None is left out."""
    facts = {"name": name, "shortName": "c", "definition": "Cloud", "obligation": "optional"}
    facts |= {"dataType": "integer", "maximumOccurrence": "1", "domainValue": "0 to 8"}
    facts |= {"parentEntity": "MD_DataIdentification", "rule": "New"} | given
    entry = "".join(string(*fact) for fact in facts.items() if fact[1])
    entry += '<gmd:source gco:nilReason="unknown"/>'
    for step in ("MD_ExtendedElementInformation", "extendedElementInformation"):
        entry = f"<gmd:{step}>{entry}</gmd:{step}>"
    entry *= times
    for step in ("MD_MetadataExtensionInformation", "metadataExtensionInfo"):
        entry = f"<gmd:{step}>{entry}</gmd:{step}>"
    return xml("<gmd:identificationInfo>", rf"{entry}\g<0>")


def matrix(*terms):
    return both(tag(33550), tag(33922), tag(34264, DOUBLE, *terms))


NORTH_UP = 10, 0, 0, 500_005, 0, -10, 0, 5_699_995, 0, 0, 1, 0
FLAT = both(key(4096), key(4097), key(4099))
IMAGERY = xml(">elevation</gmd:MD_T", ">imageryBaseMapsEarthCover</gmd:MD_T")
NO_TOPIC = xml("<gmd:topicCategory>.*</gmd:topicCategory>", "")
EVENING = "<gco:DateTime>2024-04-30T23:00:00-11:00</gco:DateTime>"
LOCAL_TIME = xml("<gco:Date>2024-05-01</gco:Date>", EVENING)
# The rule and field; then the change. A ? marks a warning.
CASES = [
    ("tiff-ascii Artist", text(315, "\0", "")),
    ("tiff-ascii Artist", tag(315, ASCII, "Ærø")),
    ("tiff-ascii GEO_METADATA?", xml("Harbour", "Ærø")),
    ("tiff-pixels StripOffsets", tag(273, LONG, 10**7)),
    ("tiff-pixels StripOffsets", tag(278, LONG, 5)),
    ("tiff-pixels StripByteCounts", tag(279, LONG, 10)),
    ("tiff-pixels ImageWidth", tag(278, LONG, 0)),
    ("tiff-pixels TileWidth", both(tag(322, LONG, 60), tag(323, LONG, 48))),
    ("geokey-directory GeoKeyDirectoryTag", tag(34735, SHORT, 1, 1, 0, 2, 1024, 0, 1, 1)),
    ("geokey-directory GeoKeyDirectoryTag", tag(34735, SHORT, 2, 1, 0, 1, 1024, 0, 1, 1)),
    (
        "geokey-directory GTModelTypeGeoKey",
        tag(34735, SHORT, 1, 1, 0, 2, 1025, 0, 1, 1, 1024, 0, 1, 1),
    ),
    ("geokey-directory GTCitationGeoKey", key(1026, 34737, 10, 9999)),
    ("geokey-directory GTModelTypeGeoKey", key(1024, 0, 2, 1)),
    ("nga-tag-required Copyright", tag(33432)),
    ("nga-tag-required Artist", tag(315, ASCII, " ")),
    ("nga-tag-prohibited CellLength", tag(265, SHORT, 1)),
    ("nga-tag-prohibited XResolution?", tag(282, RATIONAL, 72, 1)),
    ("nga-tag-form Compression", tag(259, SHORT, 5)),
    ("nga-tag-form FillOrder", tag(266, SHORT, 2)),
    ("nga-tag-form MinSampleValue", tag(280, LONG, 1)),
    ("nga-tag-form ModelTiepointTag", tag(33922, DOUBLE, *[0] * 12)),
    ("nga-tag-conditional MaxSampleValue", tag(281)),
    ("nga-tag-conditional SMinSampleValue", tag(339, SHORT, 3)),
    ("nga-tag-conditional ColorMap", tag(262, SHORT, 3)),
    ("nga-tag-conditional ExtraSamples", tag(338, SHORT, 0)),
    ("nga-tag-conditional PlanarConfiguration", tag(277, SHORT, 3)),
    ("nga-tag-conditional ModelTiepointTag", tag(34264, DOUBLE, *np.eye(4).ravel())),
    ("nga-samples BitsPerSample", tag(258, SHORT, 12)),
    ("nga-samples BitsPerSample?", tag(258, SHORT, 32)),
    ("nga-samples PhotometricInterpretation", tag(262, SHORT, 2)),
    ("nga-samples ColorMap", both(tag(262, SHORT, 3), tag(320, SHORT, *[0] * 768))),
    ("nga-samples NewSubfileType", tag(254, LONG, 1)),
    ("nga-range MinSampleValue", tag(280, SHORT, 999)),
    ("nga-range MinSampleValue?", tag(280, SHORT, 1, 2, 3)),
    ("nga-range MaxSampleValue", tag(281, SHORT, 7, 8, 9)),
    ("nga-range GDAL_NODATA", tag(42113, ASCII, "none")),
    ("nga-description ImageDescription", tag(270, ASCII, "A picture")),
    ("nga-description ImageDescription", text(270, "UNCLASSIFIED", "PRIVATE")),
    ("nga-description ImageDescription", text(270, "ABSTRACT.*m", "")),
    ("nga-description DateTime", text(306, ":05:01", ":02:30")),
    ("nga-mask NewSubfileType", tag(254, LONG, 2, page=1)),
    ("nga-mask ImageWidth", tag(256, LONG, 52, page=1)),
    ("nga-mask ImageDescription", tag(270, page=1)),
    ("nga-mask ModelPixelScaleTag", tag(33550, DOUBLE, 1, 1, 0, page=1)),
    ("nga-mask None", lambda ifds: ifds.append(ifds[1])),
    ("nga-grid ModelPixelScaleTag", tag(33550, DOUBLE, 0, 10, 1)),
    ("nga-grid ModelPixelScaleTag", tag(33550, DOUBLE, np.nan, 10, 1)),
    ("nga-grid ModelPixelScaleTag?", tag(33550, DOUBLE, 10, 10, 0)),
    ("nga-grid ModelTiepointTag", tag(33922, DOUBLE, 1, 0, 0, 500_015, 5_699_995, 0)),
    ("nga-key-prohibited VerticalDatumGeoKey", key(4098, 5171)),
    ("nga-key-required VerticalUnitsGeoKey", key(4099)),
    ("nga-key-required ProjectedCSTypeGeoKey", key(1024, 2)),
    ("nga-key-required GeographicTypeGeoKey?", key(2048, 4326)),
    ("nga-key-required GTRasterTypeGeoKey?", key(1025, 1)),
    ("nga-key-value ProjectedCSTypeGeoKey", key(3072, 3857)),
    ("nga-key-value ProjectedCSTypeGeoKey?", key(3072, 26915)),
    *(("nga-key-value VerticalCSTypeGeoKey?", key(4096, code)) for code in (5030, 5171, 5203)),
    ("nga-key-value VerticalUnitsGeoKey", key(4099, 9002)),
    ("nga-citation GTCitationGeoKey", text(34737, "NGA", "ABC")),
    ("nga-citation VerticalCitationGeoKey", key(4097, 1)),
    ("nga-citation VerticalCitationGeoKey?", key(4096, 4979)),
    ("nmis-present GEO_METADATA", tag(50909)),
    ("nmis-present GEO_METADATA", xml("</gmd:contact>", "")),
    ("nmis-root ism:ownerProducer", xml(' ism:ownerProducer="USA"', "")),
    ("nmis-root ism:createDate?", xml('createDate="....', 'createDate="1999')),
    ("nmis-root MD_Metadata?", xml("3.0/nas", "other")),
    ("nmis-occurrence abstract", xml("<gmd:abstract>.*</gmd:abstract>", "")),
    ("nmis-occurrence dateStamp", xml("(<gmd:dateStamp>.*</gmd:dateStamp>)", r"\1\1")),
    ("nmis-occurrence CI_ResponsibleParty", xml("<gmd:organisationName>.*?Name>", "")),
    ("nmis-occurrence geographicElement", xml("<gmd:geographicElement>.*geographicElement>", "")),
    ("nmis-property abstract", xml("<gmd:abstract", '<gmd:abstract gco:nilReason="unknown"')),
    ("nmis-property abstract", xml("<gmd:abstract>.*</gmd:abstract>", "<gmd:abstract/>")),
    ("nmis-property title", xml("Harbour", " ")),
    ("nmis-type date", xml(">2024-05-01<", ">2024-13-01<")),
    ("nmis-type distance", xml(">10.0<", ">nan<")),
    ("nmis-domain MD_TopicCategoryCode", xml(">elevation</gmd:MD_T", ">hills</gmd:MD_T")),
    ("nmis-domain CI_RoleCode?", xml('"originator"', '"friend"')),
    ("nmis-domain MD_ScopeCode", xml('"dataset"', '""')),
    ("nmis-domain ism:classification", xml('classification="U"', 'classification="X"')),
    ("nmis-domain ism:ownerProducer", xml('ownerProducer="USA"', 'ownerProducer="US"')),
    ("nmis-domain EX_GeographicBoundingBox", xml(r">51\.", ">95.")),
    ("nmis-marking ImageDescription", text(270, "UNCLASSIFIED", "SECRET")),
    (
        "nmis-marking ImageDescription",
        xml("<nas:capcoMarking", '<nas:capcoMarking ism:disseminationControls="FOUO"'),
    ),
    ("nmis-marking MD_SecurityConstraints", xml('"unclassified"', '"classified"')),
    ("nmis-marking ism:classification", xml('"unclassified"', '"secret"')),
    ("nmis-sense Distance", xml(">10.0<", ">-10.0<")),
    (
        "nmis-sense abstract",
        xml("(<gmd:abstract>.*</gmd:abstract>)(.*</gmd:pointOfContact>)", r"\2\1"),
    ),
    ("nmis-date timePosition?", xml(">2024-05-01T10", ">2019-05-01T10")),
    ("nmis-date DateTime", text(306, "2024", "2023")),
    ("geokey-directory GTCitationGeoKey?", text(34737, r"\|", " ")),
    ("nga-samples SampleFormat", tag(339, SHORT, 1, 1, 2)),
    *(("nga-range GDAL_NODATA?", tag(42113, ASCII, void)) for void in ("-1", "65536", "nan")),
    ("nga-grid ModelTransformationTag", matrix(*NORTH_UP, 0, 0, 0, 1)),
    ("nga-grid ModelTransformationTag", matrix(10, 1, *NORTH_UP[2:], 0, 1, 0, 1)),
    ("nga-grid ModelTiepointTag?", both(FLAT, tag(33922, DOUBLE, 0, 0, 0, 500_000, 5_700_000, 9))),
    ("nga-citation VerticalCitationGeoKey", both(key(4096, 32767), key(4097, 34737, 0, 0))),
    ("nmis-root ism:resourceElement", xml('resourceElement="true"', 'resourceElement="false"')),
    ("nmis-root ism:classification", xml("<nas:capcoMarking [^>]*>", "<nas:capcoMarking/>")),
    ("nmis-occurrence topicCategory", NO_TOPIC),
    ("nmis-occurrence role", xml('(<gmd:pointOfContact>.*?)"originator"', r'\1"user"')),
    ("nmis-occurrence result", xml("<gmd:result>.*</gmd:result>", "")),
    ("nmis-occurrence level", xml("<gmd:level>.*</gmd:level>", "")),
    ("nmis-occurrence definition", declared(definition=None)),
    ("nmis-entity title", xml("(</gmd:abstract>)", r"\1" + string("title", "Astray"))),
    ("nmis-type date?", LOCAL_TIME),
    ("nmis-domain classificationSystem", xml("US CAPCO", "Ours")),
    ("nmis-standard metadataStandardName?", xml("nsgMetadataFoundation", "iso19115")),
    ("nmis-standard MD_ScopeCode?", xml('codeList="[^"]*"', 'codeList="urn:mine"')),
    ("nmis-exclusive purpose", added("purpose")),
    ("nmis-exclusive CI_Date", added("cloud", "<my:CI_Date/>")),
    ("nmis-exclusive abstract", declared("abstract")),
    ("nmis-exclusive cloud", declared(times=2)),
    ("nmis-definition cloud?", added("cloud")),
    ("nmis-definition domainValue", declared(domainValue=None)),
    ("nmis-definition condition", declared(obligation="conditional")),
    ("nmis-definition domainCode", declared(dataType="codelistElement")),
    ("tiff-contradiction ImageDescription", text(270, "UNCLASSIFIED", "SECRET//NOFORN/REL TO GBR")),
    ("nmis-marking MD_Metadata", xml("<nas:capcoMarking", r'\g<0> ism:SCIcontrols="SI"')),
    ("nmis-date dateType?", both(IMAGERY, xml('"creation"', '"revision"'))),
    ("nmis-vertical VerticalCSTypeGeoKey", key(4096, 3855)),
    ("nmis-vertical VerticalCSTypeGeoKey?", FLAT),
    ("nmis-extent codeSpace?", xml(">http://metadata.ces.mil/mdr/ns/GSIP/crs<", ">EPSG<")),
    ("nmis-extent referenceSystemInfo", xml("UTM31N", "UTM32N")),
    ("nmis-extent EX_GeographicBoundingBox", tag(33922, DOUBLE, 0, 0, 0, 500_200, 5_699_995, 0)),
    ("nmis-extent EX_GeographicBoundingBox?", xml(r">3\.0<", ">2.0<")),
]


def named(found):
    return {f"{f.rule} {f.field}{'?' * (f.severity == 'warning')}" for f in found}


@pytest.mark.parametrize(("expected", "change"), CASES, ids=[case[0] for case in CASES])
def test_one_change_trips_its_rule(good, expected, change):
    assert expected in named(findings(changed(good, change)))


def test_every_rule_has_a_case():
    rules = {rule.id for rules in NGA_GEOTIFF.rule_sets() for rule in rules.rules}
    tripped = {expected.split()[0] for expected, _ in CASES}
    assert rules - tripped == {
        "tiff-structure",
        "tiff-entries",
        "nmis-schema",
        "nga-vertical-datum",
    }  # tests of their own


@pytest.mark.parametrize(
    "change",
    [
        both(),
        lambda ifds: tag(50909, BYTE, *ifds[0][50909][1])(ifds),
        xml("\0", "\0<other/>\0"),
        xml("<gmd:abstract>.*</gmd:abstract>", '<gmd:abstract gco:nilReason="withheld"/>'),
        xml("WGS84E_UTM31N", "urn:ogc:def:crs:EPSG::32631"),
        both(tag(339, SHORT, 2), tag(280, SHORT, 65000), tag(42113, ASCII, "-32768")),
        both(NO_TOPIC, xml('"dataset"', '"series"')),
        both(added("cloud", "<gco:Integer>3</gco:Integer>"), declared()),
        declared(dataType="codelist", obligation=None, maximumOccurrence=None, domainValue=None),
        xml("<gco:Real>5.0</gco:Real>", '<my:value xmlns:my="urn:mine">5</my:value>'),
    ],
)
def test_what_the_profile_allows_is_accepted(good, change):
    assert findings(changed(good, change)) == []


def test_a_local_time_is_compared_in_utc(good):
    assert named(findings(changed(good, LOCAL_TIME))) == {"nmis-type date?"}


def test_nad_needs_no_citation_of_wgs_84(good):
    found = findings(changed(good, both(key(3072, 26915), text(34737, "NIMA TM", "NAD 83 "))))
    assert [finding for finding in found if finding.rule == "nga-citation"] == []


def test_a_classic_tiff_ends_before_4_gb(good):
    data = good.read_bytes()
    tiff = Tiff(SparseSource("long.tif", [(data, 2**32)]))
    assert named(judge_tiff(tiff.source).findings) == {"tiff-structure None"}


def test_the_entities_are_those_of_iso_19139():
    """Against sarkit's copy of the schemas: the same properties, none with a looser obligation."""
    folder = next(Path(sarkit.sidd.__file__).parent.rglob("metadataEntity.xsd")).parent
    kinds = {
        kind.get("name"): kind
        for path in folder.glob("*.xsd")
        for kind in etree.parse(path).findall("{*}complexType")
    }

    def properties(name):
        if (kind := kinds.get(name)) is None:
            return {}
        own = {
            element.get("name"): (
                int(element.get("minOccurs", 1)),
                float(element.get("maxOccurs", "1").replace("unbounded", "inf")),
            )
            for element in kind.iter("{*}element")
        }
        return own | properties(kind.find(".//{*}extension").get("base").partition(":")[2])

    for entity, ours in ENTITIES.items():
        theirs = properties(f"{entity}_Type")
        assert set(ours) - {"capcoMarking"} == set(theirs), entity
        for name, (least, most) in theirs.items():
            assert least <= ours[name][0] <= ours[name][1] <= most, (entity, name)


@pytest.mark.parametrize(("code", "datum"), [(5030, "ellipsoid"), (5171, "EGM96"), (5203, "EGM84")])
def test_the_older_vertical_codes_are_read(good, tmp_path, code, datum):
    (path := tmp_path / "old.tif").write_bytes(changed(good, key(4096, code)))
    assert f'\ndatum = "{datum}"' in run("meta", path).stdout


def test_point_and_area_lie_half_a_pixel_apart(good, tmp_path):
    (path := tmp_path / "area.tif").write_bytes(changed(good, key(1025, 1)))
    with rio_nsif.open(good) as point, rio_nsif.open(path) as area:
        assert area.transform == point.transform * Affine.translation(0.5, 0.5)


def test_optional_tags_are_shown(good, tmp_path):
    given = {"Thresholding": 1, "FillOrder": 1, "Make": "A", "HostComputer": "B"}
    change = both(
        tag(263, SHORT, 1), tag(266, SHORT, 1), tag(271, ASCII, "A"), tag(316, ASCII, "B")
    )
    (path := tmp_path / "more.tif").write_bytes(changed(good, change))
    shown = json.loads(run("info", "--json", path).stdout)["images"][0]["fields"]
    assert (findings(path), {name: shown[name] for name in given}) == ([], given)
    with rio_nsif.open(path) as dataset:
        assert (dataset.read(1) == noise(SHAPE)).all()


def test_both_codes_of_wgs_84_are_read(tmp_path):
    for crs in ("EPSG:4326", "EPSG:4030"):
        src = source(tmp_path, crs=crs, transform=Affine(0.1, 0, 3, 0, -0.1, 50))
        with rio_nsif.open(conformant(tmp_path, src).path) as dataset:
            assert dataset.crs == crs


def test_tags_must_ascend_and_only_the_metadata_may_repeat(good):
    def arranged(arrange):
        return named(findings(rewritten(good.read_bytes(), directories(good), arrange)))

    def twice(code):
        return lambda items: sorted([*items, *(item for item in items if item[0] == code)])

    assert "tiff-entries ImageWidth" in arranged(lambda items: sorted(items, reverse=True))
    assert arranged(twice(315)) == {"tiff-entries Artist"}
    assert arranged(twice(50909)) == {"tiff-entries GEO_METADATA?"}


def test_a_bigtiff_or_a_broken_chain_is_unsound(good, tmp_path):
    assert "tiff-structure None" in named(findings(source(tmp_path, BIGTIFF="YES"), "nga-geotiff"))
    data = changed(good, both())
    assert "tiff-structure None" in named(findings(data[:-4] + (10**8).to_bytes(4, "little")))


def test_either_byte_order_is_judged_alike(tmp_path):
    little = named(findings(source(tmp_path)))
    assert named(findings(source(tmp_path, ENDIANNESS="BIG"))) == little


def test_a_finding_points_at_its_entry(good, tmp_path):
    (path := tmp_path / "lzw.tif").write_bytes(changed(good, tag(259, SHORT, 5)))
    with tifffile.TiffFile(path) as tiff:
        assert [f.offset for f in findings(path)] == [tiff.pages[0].tags[259].offset]
    assert run("validate", "--profile", "nga-geotiff", path).exit_code == 1


DEGREES = {"crs": "EPSG:4326", "transform": Affine(0.1, 0, 3, 0, -0.1, 50)}
ANY = "Artist Copyright DateTime ImageDescription Software MinSampleValue MaxSampleValue"


@pytest.mark.parametrize(
    ("bands", "profile", "fields"),
    [
        (1, {}, f"{ANY} GTCitationGeoKey GEO_METADATA"),
        (1, DEGREES, "GeoDoubleParamsTag GeogAngularUnitsGeoKey GeogSemiMajorAxisGeoKey"),
        (1, DEGREES, "GeogInvFlatteningGeoKey GTCitationGeoKey GeogCitationGeoKey"),
        (1, {}, "GeogAngularUnitsGeoKey ProjLinearUnitsGeoKey PCSCitationGeoKey"),
        (1, {"crs": "EPSG:32631+5773"}, "VerticalCitationGeoKey VerticalUnitsGeoKey"),
        (4, {}, "ExtraSamples"),
        (5, {}, "PhotometricInterpretation"),
    ],
)
def test_a_default_gdal_geotiff_is_rejected(tmp_path, bands, profile, fields):
    path = source(tmp_path, noise((bands, *SHAPE)), **profile)
    assert set(fields.split()) <= {
        finding.field for finding in rio_nsif.validate(path, profile="nga-geotiff").errors
    }


def test_the_mask_and_metadata_of_gdal_are_rejected(tmp_path):
    with rasterio.open(path := source(tmp_path), "r+") as dataset:
        dataset.update_tags(MISSION="7")
        dataset.write_mask(True)
    found = {
        (finding.where, finding.field)
        for finding in rio_nsif.validate(path, profile="nga-geotiff").errors
    }
    masks = {("IFD 2", field) for field in ("Compression", "Predictor", "ImageDescription")}
    assert masks | {("IFD 1", "GDAL_METADATA")} <= found


def test_tags_of_any_type_and_value_give_findings_not_crashes(good, tmp_path):
    chance, path, judged = random.Random(4), tmp_path / "odd.tif", 0
    odd = [(SHORT, 0), (LONG, 2**32 - 1), (8, -3), (FLOAT, np.nan), (DOUBLE, np.inf, 1e300, 0.5)]
    odd += [(ASCII, "x"), (SHORT,), (RATIONAL, 1, 0), (DOUBLE, *[1e300] * 16), (BYTE, 2, 2)]
    codes = [*directories(good)[0], 284, 320, 322, 323, 338, 340, 34264]
    for _ in range(100):
        changes = [tag(code, *chance.choice(odd)) for code in chance.sample(codes, 2)]
        path.write_bytes(changed(good, both(*changes, tag(265, SHORT, 1))))
        with suppress(rio_nsif.ReadError):
            assert not rio_nsif.validate(path, profile="nga-geotiff").valid
            assert run("info", "--json", path).exit_code in (0, 2)
            assert run("info", path).exit_code in (0, 2)
            judged += 1
    assert judged > 50


def test_a_comment_is_no_part_of_a_value(good):
    assert findings(changed(good, xml(">10.0<", "><!-- -1 -->10<!-- x -->.0<"))) == []
