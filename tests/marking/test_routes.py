"""A marking survives every route from a source to an output."""

import datetime as dt
import gzip
import itertools
import json
import shutil
import zipfile
from pathlib import Path

import pytest
import rasterio
import rioxarray
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import rio_nsif
from rio_nsif import Edits, Options
from rio_nsif.marking.merge import join
from rio_nsif.marking.value import from_record
from tests.support import (
    geotiff,
    inspected,
    needs_corpus,
    needs_tool,
    noise,
    patched,
    rpf,
    run,
    sidd,
    tool,
)
from tests.support.folders import CORPUS, FIXTURES
from tests.support.markings import FACTS, banner, by_gdal, markings, shown, whole

SCENE = FIXTURES / "scene.tif"
SUFFIXES = {
    "nsif": "nsf",
    "nitf": "ntf",
    "iif": "iif",
    "nga-geotiff": "tif",
    "gtiff": "tif",
    "cog": "tif",
}
_numbers = itertools.count()


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def converted(source, profile="nitf", security=None, **options):
    path = f"{next(_numbers)}.{SUFFIXES.get(profile, 'tif' if 'tiff' in profile else 'ntf')}"
    meta = FACTS | ({"security": security} if security else {})
    if "sidd" in profile:
        del meta["sensor"]  # the XML names its own
    return rio_nsif.convert(source, path, profile=profile, meta=meta, options=Options(**options))


def marked(words, profile="nitf"):
    return converted(SCENE, profile, marking=words, window=(0, 0, 16, 16)).path


def everywhere(source, profiles=tuple(SUFFIXES)):
    """The banners of a source's catalogue entry and preview, and of each profile and back."""
    found = {
        banner(source),
        rio_nsif.preview(source, png := f"{next(_numbers)}.png").banner,
        banner(png),
    }
    for profile in profiles:
        there = converted(source, profile).path
        assert profile in ("gtiff", "cog") or rio_nsif.validate(there).errors == []
        found |= {shown(there), shown(converted(there, "nsif").path)}
    return found


@pytest.mark.parametrize(
    "words",
    [
        "SECRET",
        "SECRET//ORCON/NOFORN",
        "TOP SECRET//SI/TK//NOFORN",
        "SECRET//REL TO USA, AUS, CAN, DEU, FRA, GBR, ITA, NZL",
        "COSMIC TOP SECRET",
        "NATO UNCLASSIFIED",
        "NATO SECRET RELEASABLE TO SWE",
        "CUI",
        "DEU RESTRICTED//VS-NfD",
        "JOINT SECRET GBR USA//REL TO USA, GBR",
    ],
)
def test_a_banner_is_the_same_everywhere(words):
    rio_nsif.vrt(source := marked(words), "a.vrt")
    with rio_nsif.open(source) as dataset:
        opened = banner(dataset)
    assert {shown(source), banner("a.vrt"), opened} | everywhere(source) == {words}


def _edited(path):
    fields = {"Make": "Ours"} if path.endswith(".tif") else {"FTITLE": "Quay"}
    return rio_nsif.edit(path, Edits(fields=fields), f"e{path}", overwrite=True).path


def _through_vrt(path):
    rio_nsif.vrt(converted(path, "gtiff").path, vrt := f"{next(_numbers)}.vrt")
    return converted(vrt, "gtiff").path


STEPS = [lambda path, profile=profile: converted(path, profile).path for profile in SUFFIXES]
STEPS += [
    lambda path: converted(path, "nitf", window=(0, 0, 8, 8)).path,
    lambda path: converted(path, "nsif", dst_crs="EPSG:4326", res=5e-6).path,
    _edited,
    _through_vrt,
]


@settings(max_examples=40)
@given(markings(2), st.lists(st.sampled_from(STEPS), min_size=2, max_size=4))
def test_any_marking_reads_back_equal_after_any_chain(marking, steps):
    path = converted(SCENE, "gtiff", marking.record(), window=(0, 0, 16, 16)).path
    for step in steps:
        try:
            path = step(path)
        except rio_nsif.UsageError as error:
            refusal = error.message
        else:
            refusal = None
        assert refusal is None or "does not fit the 43 characters" in refusal
        assert join([from_record(whole(path))]) == join([marking])
    rio_nsif.preview(path, "a.png", overwrite=True)
    assert join([from_record(whole("a.png"))]) == join([marking])


def with_fields(data, owner, **fields):
    """The bytes of a file, with fields that the builder would not write."""
    file = inspected(data)
    values = file.header if owner is None else file.segments[owner].fields
    for name, text in fields.items():
        data = patched(data, values.offset(name), text.ljust(len(values.raw(name))))
    return data


def test_a_segments_caveat_reaches_the_file():
    data = with_fields(Path(marked("SECRET")).read_bytes(), 0, ISCLAS="C", ISCTLH="NF")
    Path("a.ntf").write_bytes(data)
    assert [found.rule for found in rio_nsif.validate("a.ntf").errors] == ["security-file-caveats"]
    assert {shown("a.ntf")} | everywhere("a.ntf") == {"SECRET//NOFORN"}
    rio_nsif.convert("a.ntf", "b.ntf")
    assert by_gdal("b.ntf")["CTLH"] == "NF"


def test_a_caveat_that_is_set_on_a_segment_reaches_the_file():
    builder = rio_nsif.Builder(FSCLAS="S", FSCLSY="US")
    builder.add_image(noise((4, 4)), ISCLAS="C", ISCLSY="US", ISCTLH="NF")
    assert "the file header also gets NOFORN" in builder.write("a.nsf").notes[0]
    set_too = converted(marked("SECRET"), fields={"ISCTLH": "NF"}).path
    assert by_gdal("a.nsf")["CTLH"] == by_gdal(set_too)["CTLH"] == "NF"


def radar(words):
    return sidd.RADAR.replace('ism:classification="U"', words)


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
@pytest.mark.parametrize(
    ("second", "both"),
    [('"REL" ism:releasableTo="USA GBR"', "SECRET//REL TO USA, GBR"), ('"NF"', "SECRET//NOFORN")],
)
def test_two_sidd_products(name, second, both):
    opening = 'ism:classification="S" ism:disseminationControls='
    first = radar(opening + '"REL" ism:releasableTo="USA FRA GBR"')
    sidd.make(Path(name), first, radar(opening + second))
    assert rio_nsif.validate(name).errors == []
    assert {shown(name)} | everywhere(name, ["gtiff", "sidd", "sidd-geotiff"]) == {both}


def test_ism_reaches_the_headers_the_banner_and_the_new_ism():
    more = 'ism:FGIsourceOpen="GBR" ism:declassException="25X1" ism:classificationReason="1.4(c)"'
    sidd.make(Path("a.ntf"), radar(f'ism:classification="S" {more}'))
    fields = {"CLTX": "FGI GBR", "DCTP": "X", "DCXM": "25X1", "CRSN": "C"}
    assert (shown("a.ntf"), fields.items() <= by_gdal("a.ntf").items()) == ("SECRET//FGI GBR", True)
    there = converted("a.ntf", "nsif", window=(0, 0, 9, 9)).path
    assert by_gdal(there)["DCXM"] == "X251"
    nmis = Path(converted(there, "nga-geotiff").path).read_bytes()
    assert all(attribute.encode() in nmis for attribute in more.split())


def _secura(xml, squeeze):
    body, name = (gzip.compress(xml), b"GZIP") if squeeze else (xml, b"")
    return (
        b"20240501100000NITF02.10"
        + b"U".ljust(207)
        + b"ARH.XML "
        + name.ljust(8)
        + b"%05d" % len(body)
        + body
    )


ARH = b'<a:Security xmlns:a="a" xmlns:i="urn:us:gov:ic:ism" i:classification="S" '
ARH += b'i:ownerProducer="USA" i:disseminationControls="NF"/>'
HIDDEN = {
    "SICD": {
        "add": [("des", sidd.sicd("SECRET//NOFORN").encode())],
        "fields": {"DESID": "XML_DATA_CONTENT"},
    },
    "ISM": {"add": [("des", ARH)], "fields": {"DESID": "OURS"}},
    "SECURA": {"add_tres": [("file.SECURA", _secura(ARH, squeeze=False))]},
    "SECURA, compressed": {"add_tres": [("file.SECURA", _secura(ARH, squeeze=True))]},
}


@pytest.mark.parametrize("kind", HIDDEN)
def test_a_marking_under_unclassified_headers(kind):
    notes = rio_nsif.edit(path := marked("UNCLASSIFIED"), Edits(**HIDDEN[kind])).notes
    assert any("leaves a new error" in note and "SECRET//NOFORN" in note for note in notes)
    assert [found.rule for found in rio_nsif.validate(path).errors] == ["security-embedded"]
    assert {shown(path)} | everywhere(path) == {"SECRET//NOFORN"}
    rio_nsif.convert(path, "copy.ntf")
    assert (
        rio_nsif.inspect("copy.ntf").images[0].fields["ISCLAS"]
        == by_gdal("copy.ntf")["CLAS"]
        == "S"
    )
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(path)
    assert {banner(f"NITF_IM:0:{path}"), banner(f"/vsizip/a.zip/{path}")} == {"SECRET//NOFORN"}


def test_a_secura_that_cannot_be_read_may_say_anything():
    rio_nsif.edit(path := marked("UNCLASSIFIED"), Edits(add_tres=[("file.SECURA", b"x" * 300)]))
    with pytest.raises(rio_nsif.UsageError, match="UNKNOWN CLASSIFICATION in SECURA"):
        converted(path, "gtiff")
    for profile in ("gtiff", "nitf"):
        assert shown(converted(path, profile, marking="SECRET").path) == "SECRET"


def mosaic(name, *members):
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{member}</SourceFilename></SimpleSource>'
        for member in members
    )
    place = "<SRS>EPSG:32631</SRS><GeoTransform>500000, 1, 0, 5700000, 0, -1</GeoTransform>"
    band = f'<VRTRasterBand dataType="Byte" band="1">{sources}</VRTRasterBand>'
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(
        f'<VRTDataset rasterXSize="16" rasterYSize="16">{place}{band}</VRTDataset>'
    )
    return name


def test_a_vrt_has_the_marking_of_all_its_members():
    plain = geotiff("plain.tif", noise((16, 16)))
    inner = mosaic("in/a.vrt", f"../{marked('CONFIDENTIAL//NOFORN', 'nga-geotiff')}", f"../{plain}")
    outer = mosaic(
        "b.vrt", inner, f"NITF_IM:0:{marked('SECRET//SI')}", marked("SECRET//ORCON", "cog")
    )
    with (
        rasterio.open(outer) as dataset,
        rasterio.vrt.WarpedVRT(dataset, crs="EPSG:4326") as warped,
    ):
        others = {banner(dataset), banner(warped), banner(f"vrt://{outer}?bands=1")}
    assert others | everywhere(outer) == {"SECRET//SI//ORCON/NOFORN"}


@needs_tool("gdalbuildvrt")
@pytest.mark.parametrize(
    "command", ["gdalbuildvrt a.vrt {}", "gdalwarp -of VRT {} a.vrt", "gdal_translate {} a.tif"]
)
def test_what_gdals_tools_make_of_our_file(command):
    tool(*(words := command.format(marked("SECRET//ORCON/NOFORN")).split()))
    assert banner(next(word for word in words if word.startswith("a."))) == "SECRET//ORCON/NOFORN"


@pytest.mark.parametrize("content", [None, b"", b"NITF02.10", b"II*\0\xff\xff\0\0", b"words"])
def test_a_member_that_cannot_be_read_is_an_error(content):
    if content is not None:
        Path("lost.ntf").write_bytes(content)
    outer = mosaic("b.vrt", marked("UNCLASSIFIED"), mosaic("a.vrt", "lost.ntf"))
    for command in (
        ("convert", outer, "a.nsf"),
        ("preview", outer, "a.png"),
        ("footprint", "--stac", outer),
    ):
        result = run(*command)
        assert (result.exit_code, "lost.ntf" in result.stderr, result.stdout) == (2, True, "")


@needs_corpus
def test_an_ecrg_table_of_contents_has_the_marking_of_its_frames():
    frame = "000000009s0013.lf2"
    rio_nsif.edit(CORPUS / "nitf" / "ECRG" / frame, Edits(marking="USA RESTRICTED"), frame)
    Path("TOC.xml").write_text(
        '<Table_of_Contents><file_header file_status="new"/><product product_title="P">'
        '<disc id="D"><frame_list><scale size="1:500 K">'
        f'<frame name="{frame}"><frame_path>./</frame_path><frame_zone>2</frame_zone></frame>'
        "</scale></frame_list></disc></product></Table_of_Contents>"
    )
    assert {banner("TOC.xml"), shown(converted("TOC.xml", "nsif", window=(0, 0, 8, 8)).path)} == {
        "RESTRICTED"
    }


@needs_corpus
@pytest.mark.parametrize("wrapped", [False, True])
def test_an_rpf_table_of_contents_has_the_marking_of_its_frames(wrapped):
    frame = "001zc013.on1"
    rio_nsif.edit(CORPUS / "nitf/fromOSGEO/cadrg" / frame, Edits(marking="SECRET//NOFORN"), frame)
    Path("A.TOC").write_bytes(rpf.contents(frame, wrapped=wrapped))
    with rasterio.open("A.TOC") as dataset:
        (series,) = dataset.subdatasets
    written = converted(series, "gtiff", window=(0, 0, 8, 8)).path
    assert {banner(series), shown(written)} == {"SECRET//NOFORN"}
    assert not wrapped or shown("A.TOC") == "SECRET//NOFORN"
    Path(frame).unlink()
    assert run("convert", series, "b.tif").exit_code == 2


@pytest.mark.parametrize(
    "text", ["SECRET//NOFORN", "Harbour\nSecret NOFORN", "Harbour. SECURITY BANNER: S//NF"]
)
def test_a_description_that_is_just_a_banner(text):
    with rasterio.open(geotiff("a.tif", noise((16, 16))), "r+") as dataset:
        dataset.update_tags(TIFFTAG_IMAGEDESCRIPTION=text)
    assert {shown("a.tif")} | everywhere("a.tif", ["nsif", "gtiff"]) == {"SECRET//NOFORN"}
    rio_nsif.edit("a.tif", Edits(marking="UNCLASSIFIED"))
    assert shown("a.tif") == "UNCLASSIFIED"


def test_national_words_are_shown_and_not_converted_until_a_level_is_given():
    with rasterio.open(geotiff("a.tif", noise((16, 16))), "r+") as dataset:
        dataset.update_tags(TIFFTAG_IMAGEDESCRIPTION="VS-NfD")
    rio_nsif.vrt("a.tif", "a.vrt")
    assert {
        shown("a.tif"),
        rio_nsif.preview("a.tif", "a.png").banner,
        banner("a.png"),
        banner("a.vrt"),
    } == {"VS-NfD"}
    assert "OWNER LEVEL//VS-NfD" in run("convert", "a.tif", "a.nsf").stderr
    assert (
        shown(converted("a.tif", marking="DEU RESTRICTED//VS-NfD").path) == "DEU RESTRICTED//VS-NfD"
    )


def test_a_png_has_its_marking_within_it():
    rio_nsif.convert(marked("SECRET//NOFORN"), "a.png", options=Options(driver="PNG"))
    shutil.copy("a.png", "alone.png")
    assert banner("alone.png") == "SECRET//NOFORN"
    rio_nsif.preview("alone.png", "b.png")
    assert Image.open("b.png").info["Warning"] == "SECRET//NOFORN"


OLD = {"banner": "SECRET//SI//REL TO USA, GBR", "declassify_on": dt.date(2040, 1, 1)}
LOWERED = "the marking is lowered from SECRET//SI//REL TO USA, GBR to UNCLASSIFIED, as asked"


def _holder(profile):
    if "sidd" not in profile:
        return converted(converted(SCENE, "nitf", OLD).path, profile).path
    sidd.make(
        path := Path("radar.tif" if "tiff" in profile else "radar.ntf"), meta={"security": OLD}
    )
    return path


@pytest.mark.parametrize("profile", [*SUFFIXES, "sidd", "sidd-geotiff"])
@pytest.mark.parametrize("route", ["--marking", "--meta", "edit", "export"])
def test_a_new_marking_replaces_all_of_the_old(profile, route):
    source = _holder(profile)
    if route == "edit":
        done = rio_nsif.edit(source, Edits(marking="UNCLASSIFIED"))
    elif route == "--meta":
        done = converted(source, profile, {"classification": "U"})
    else:
        done = converted(source, "gtiff" if route == "export" else profile, marking="UNCLASSIFIED")
    assert LOWERED in done.notes
    assert whole(done.path) == {"classification": "U", "owner": "USA"}
    data = Path(done.path).read_bytes()
    assert [
        old
        for old in (b"SECRET", b"20400101", b"2040-01-01", b"US UK", b"USA GBR", b"USA, GBR")
        if old in data
    ] == []
    assert "tif" in done.path or rio_nsif.validate(done.path).errors == []


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
def test_a_marking_below_the_sicd_xml_is_refused(name):
    sidd.make(Path(name), sicds=[sicd := sidd.sicd("SECRET//NOFORN")])
    before = Path(name).read_bytes()
    for command in (("edit", name), ("convert", name, "b.tif"), ("convert", name, "b.ntf")):
        for words in ("CONFIDENTIAL//NOFORN", "TOP SECRET"):
            result = run(*command, "--marking", words)
            assert (
                result.exit_code,
                "stays unaltered and says SECRET//NOFORN" in result.stderr,
            ) == (2, True)
    assert Path(name).read_bytes() == before
    rio_nsif.edit(name, Edits(marking="TOP SECRET//NOFORN"))
    assert (shown(name), sicd.encode() in Path(name).read_bytes()) == ("TOP SECRET//NOFORN", True)
    assert rio_nsif.validate(name).errors == []


def test_sidd_xml_is_raised_to_the_marking_of_its_raster():
    rio_nsif.write(sidd.pixels_of(sidd.RADAR), "in.ntf", options=Options(marking="SECRET//NOFORN"))
    written = converted("in.ntf", "sidd", sidd_xml=FIXTURES / "radar.xml")
    assert b'ism:classification="S"' in rio_nsif.inspect(written.path).des[0].read()


@pytest.mark.parametrize("command", [("edit", "-o"), ("convert",)])
def test_setting_one_field_says_what_is_lowered(command):
    fields = "--set", "FSCTLH=", "--set", "ISCTLH="
    result = run(command[0], marked("SECRET//NOFORN"), *command[1:], "b.ntf", *fields)
    assert "lowered from SECRET//NOFORN to SECRET, as asked" in result.stderr


def test_an_added_picture_must_be_covered():
    host, guest = marked("SECRET"), marked("CONFIDENTIAL//NOFORN", "gtiff")
    with pytest.raises(rio_nsif.UsageError, match="CONFIDENTIAL//NOFORN, which is above"):
        rio_nsif.edit(host, Edits(add=[("image", guest)]))
    sheet = {"id": "1", "edition": "2", "date": "2020-01-01", "legends": [guest]}
    with pytest.raises(
        rio_nsif.UsageError, match="marked CONFIDENTIAL//NOFORN, and its product SECRET"
    ):
        rio_nsif.convert(host, "a.nsf", meta={"map": {"scale": 5000}, "sources": [sheet]})


def test_a_part_of_a_marking_adds_to_the_sources():
    written = converted(marked("SECRET//NOFORN"), security={"controls": ["ORCON"]})
    assert (shown(written.path), any("lowered" in note for note in written.notes)) == (
        "SECRET//ORCON/NOFORN",
        False,
    )


def test_the_template_of_a_source_states_its_marking_whole():
    source = converted(SCENE, security=OLD).path
    Path("a.toml").write_text(rio_nsif.meta_template(source))
    assert whole(rio_nsif.convert(SCENE, "a.nsf", meta="a.toml").path) == whole(source)


def test_a_batch_takes_a_marking_over_that_of_its_meta_file():
    options = "--marking", "SECRET//NOFORN", "--meta", FIXTURES / "scene.toml"
    line = json.loads(run("batch", "convert", SCENE, "out", *options).stdout)
    assert shown(line["output"]) == "SECRET//NOFORN"
    assert "--marking takes the place" in line["notes"][0]
    assert run("batch", "convert", SCENE, "other", "--marking", "VS-NfD").stdout == ""


def test_a_copy_spells_an_exemption_as_its_version_does():
    source = converted(
        SCENE, security={"banner": "SECRET", "exemption": "25X1", "reason": "H"}
    ).path
    copy = rio_nsif.convert(source, "a.nsf").path
    assert (by_gdal(copy)["DCXM"], whole(copy)) == ("X251", whole(source))


@pytest.mark.parametrize(
    ("code", "read"), [("UNCLASSIFIE", "UNCLASSIFIED"), ("SECRET//NF", "SECRET//NOFORN")]
)
def test_a_banner_in_the_field_of_codewords(code, read):
    Path("a.ntf").write_bytes(
        with_fields(Path(marked("UNCLASSIFIED")).read_bytes(), 0, ISCODE=code)
    )
    assert shown("a.ntf") == read


@pytest.mark.parametrize("profile", ["sidd", "sidd-geotiff"])
def test_one_products_release_is_not_anothers(profile):
    opening = 'ism:classification="S"'
    released = radar(opening + ' ism:disseminationControls="REL" ism:releasableTo="USA GBR"')
    sidd.make(path := Path("a.tif" if "tiff" in profile else "a.ntf"), released, radar(opening))
    assert shown(path) == shown(converted(path, "gtiff", image=2).path) == "SECRET//NOFORN"


@pytest.mark.parametrize("profile", ["nitf", "gtiff"])
def test_a_data_array_keeps_its_marking(profile):
    array = rioxarray.open_rasterio(marked("SECRET//SI//ORCON/NOFORN", profile))
    assert shown(rio_nsif.write(array, "a.nsf").path) == "SECRET//SI//ORCON/NOFORN"


def test_a_part_of_a_file_has_the_files_marking():
    path = converted(marked("SECRET//NOFORN"), compress="jpeg2000").path
    start = rio_nsif.inspect(path).images[0].data_offset
    assert banner(f"/vsisubfile/{start},{path}") == "SECRET//NOFORN"


def test_a_zarr_folder_and_the_text_of_a_vrt():
    rio_nsif.convert(marked("SECRET"), "a.zarr", options=Options(driver="Zarr", bidx=[1]))
    rio_nsif.vrt(marked("SECRET"), "a.vrt")
    sources = "a.zarr", Path("a.vrt").read_text()
    assert {shown(converted(source, "gtiff").path) for source in sources} == {"SECRET"}


def test_a_marking_that_only_a_side_car_holds_gets_a_note():
    notes = rio_nsif.convert(marked("SECRET"), "a.jpg", options=Options(driver="JPEG")).notes
    assert "only a.jpg.aux.xml says SECRET; without it the file is unmarked" in notes


def test_a_long_name_of_the_deriver_gives_way_to_the_caveats():
    who = "An analyst of the office of imagery sciences"
    written = converted(SCENE, security={"banner": "SECRET//ORCON/NOFORN", "derived_by": who})
    assert (shown(written.path), who in " ".join(written.notes)) == ("SECRET//ORCON/NOFORN", True)


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        (
            "NATO UNCLASSIFIED Releasable to PfP, Australia",
            "NATO UNCLASSIFIED RELEASABLE TO PFP, AUS",
        ),
        ("NATO/EAPC RESTRICTED", "NATO EAPC RESTRICTED"),
        ("//FGI SECRET//NOFORN", "FGI SECRET//NOFORN"),
        ("UK TOP SECRET STRAP UK/US EYES ONLY", "GBR TOP SECRET//UK/US EYES ONLY/STRAP"),
    ],
)
def test_banners_of_partners(typed, read):
    assert shown(marked(typed)) == read


def test_an_unmarked_picture_takes_the_marking_of_its_host():
    rio_nsif.edit(host := marked("SECRET//NOFORN"), Edits(add=[("image", SCENE)]))
    assert [image.fields["ISCTLH"] for image in rio_nsif.inspect(host).images] == ["NF", "NF"]
