"""Text inputs, values and paths as people save and type them."""

import json
import shutil
import tomllib

import pytest
import rasterio

import rio_nsif
from rio_nsif import NsifError, Options, UsageError
from rio_nsif.files.text import decoded
from rio_nsif.files.xml import parse_xml
from rio_nsif.nsif.tres import make_tre
from rio_nsif.product.dates import read_moment
from rio_nsif.product.geojson import whole_area
from rio_nsif.product.metafile import read_meta
from tests.support import base, built, edited, geotiff, inspected, noise, run, sidd
from tests.support.folders import FIXTURES

FACTS = tomllib.loads((FIXTURES / "scene.toml").read_text())
SQUARE = {"type": "Polygon", "coordinates": [[[3, 51], [4, 51], [4, 52], [3, 52], [3, 51]]]}
PIXELS = noise((3, 9, 9))
DATES = "fdt", "IDATIM", "stdidc.acquisition_date"
STDIDC = {"ACQUISITION_DATE": "20000101000000"}


@pytest.fixture(params=[("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r")], ids=str)
def saved(request, tmp_path):
    """Saves a text as some editor does."""

    def save(name, text):
        (path := tmp_path / name).write_text(text, request.param[0], newline=request.param[1])
        return path

    return save


@pytest.fixture
def source(tmp_path):
    return geotiff(tmp_path / "source.tif", PIXELS)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.ntf"


def done(*arguments, stdin=None):
    result = run(*arguments, stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return result


def refusal(*arguments):
    result = run(*arguments)
    assert result.exit_code == 2
    return result.stderr


def fields_of(path):
    file = rio_nsif.inspect(path)
    return {
        **file.header,
        **file.images[0].fields,
        "IREPBAND1": file.images[0].fields["bands"][0]["IREPBAND"],
    }


def test_a_text_segment_is_the_same_however_it_was_saved(saved, source, out):
    note = saved("note.txt", "Café\nquay\n")
    done("convert", source, out, "--meta", saved("a.toml", '[[texts]]\nfile = "note.txt"\n'))
    done("edit", out, "--add", f"TEXT={note}")
    texts = rio_nsif.inspect(out).texts
    assert [text.read() for text in texts] == ["Café\r\nquay\r\n".encode()] * 2


def test_geojson_is_the_same_however_it_was_saved(saved):
    saved("a b.GeoJSON", json.dumps(SQUARE, indent=1))
    described = read_meta(saved("a.JSON", '{"Accuracy": {"Regions": "a b.GeoJSON"}}'))
    assert whole_area(described.accuracy.regions, "key").bounds == (3, 51, 4, 52)


def test_points_are_the_same_however_they_were_saved(saved, source):
    points = saved("points", "[0, 0]\n\n[1, 2] \n").read_bytes()
    found = done("locate", source, "--crs", "Native", stdin=points).stdout
    assert found == "[500000.0, 5700000.0]\n[500010.0, 5699980.0]\n"


def test_a_list_of_sources_may_be_joined_from_windows_files(tmp_path):
    paths = [tmp_path / "é b.NSF", tmp_path / "[a].dat"]
    for path in paths:
        path.write_bytes(built(base()))
    listed = b"".join(f'"{path}" \r\n'.encode("utf-16") for path in paths)
    lines = done("batch", "validate", "--list", "-", "-j", 1, stdin=listed).stdout.splitlines()
    assert {json.loads(line)["path"] for line in lines} == set(map(str, paths))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"a\r\nb\r\n\xe9", "line 3 holds byte 0xE9, .* code page"),
        (b"\xef\xbb\xbfa\r\xe9", "line 2 holds byte 0xE9"),
        ("ab".encode("utf-16")[:-1], "opens as UTF-16, but is cut off"),
    ],
)
def test_an_encoding_is_never_guessed(data, words):
    with pytest.raises(NsifError, match=f"a.txt: .*{words}"):
        decoded(data, "a.txt")


@pytest.mark.parametrize("encoding", ["windows-1252", "UTF-16"])
def test_xml_is_read_by_its_declaration(encoding, source, out, tmp_path):
    def declared(name, xml):
        body = xml.split("?>")[-1]
        text = f'<?xml version="1.0" encoding="{encoding}"?>{body}'
        (path := tmp_path / name).write_text(text, encoding, newline="\r\n")
        return path

    own = declared("sidd.XML", sidd.changed(ProductName="Quai é"))
    sicd = declared("sicd.XML", sidd.sicd(name="é"))
    done("convert", FIXTURES / "scene.tif", out, "-b", 1, "--sidd-xml", own, "--sicd-xml", sicd)
    assert json.loads(done("info", out, "--json").stdout)["products"][0]["name"] == "Quai é"
    assert [des.read() for des in rio_nsif.inspect(out).des] == [
        own.read_bytes(),
        sicd.read_bytes(),
    ]

    nga = {"profile": "nga-geotiff", "meta": FACTS}
    rio_nsif.convert(source, tmp_path / "a.tif", options=Options(nmis_in="sidecar"), **nga)
    nmis = declared("own.xml", (tmp_path / "a.xml").read_text().replace("Harbour", "Quai é €"))
    rio_nsif.convert(source, tiff := tmp_path / "b.tif", options=Options(nmis=nmis), **nga)
    assert tomllib.loads(rio_nsif.meta_template(tiff))["title"] == "Quai é €"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"<a>\n\xe9</a>", "line 2 holds byte 0xE9, .* declare its code page"),
        (b'<?xml version="1.0" encoding="utf-16"?><a/>', "declares UTF-16, but is not saved so"),
        (b'<?xml version="1.0" encoding="latin1"?><a>\xe9</b>', "tag mismatch"),
    ],
)
def test_xml_in_another_encoding_than_it_declares_is_told_so(data, words):
    with pytest.raises(NsifError, match=words):
        parse_xml(data)


@pytest.mark.parametrize(
    ("geojson", "words"),
    [
        ({"type": "FeatureCollection", "features": []}, "holds no features"),
        (SQUARE | {"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::4230"}}}, "EPSG::4230"),
    ],
)
def test_geojson_that_would_mislead_is_refused(geojson, words):
    with pytest.raises(UsageError, match=words):
        whole_area(geojson, "key")


@pytest.mark.parametrize("name", ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326"])
def test_geojson_may_name_wgs_84(name):
    assert whole_area(SQUARE | {"crs": {"properties": {"name": name}}}, "key").area == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title = \u201ca\u201d", "straight quotes"),
        ('title\xa0= "a"', "no-break"),
        ('title = "a"\ncollected = 1 May 2024\n', "collected = 1 May 2024; put .* in quotes"),
        ("accuracy.horizontal_m = 2,5", "decimal point"),
        ('map.colour_patch = "C:\\Users\\a.tif"', "with / between"),
        ('map.colour_patch = "maps\\north.tif"', "with / between"),
        ('{\n// ours\n"title": "a"}', "// ours; remove this line"),
        ('classification = "S"', "did you mean security.classification"),
        ('[sensor]\ntitle = "a"', "title belongs at the top"),
        ("horizontal = 5", "did you mean accuracy.horizontal_m"),
        ('[securty]\nowner = "USA"', r"did you mean security\?"),
    ],
)
def test_a_slip_in_a_description_is_answered_with_its_mend(text, words, tmp_path):
    (path := tmp_path / "a.toml").write_text(text, "utf-8")
    with pytest.raises(UsageError, match=words):
        read_meta(path)


def test_pasted_punctuation_is_made_plain_with_a_note(out):
    written = rio_nsif.write(PIXELS, out, meta={"title": "Bob\u2019s \u201cé\u201d \u2013 a\u2026"})
    assert fields_of(out)["FTITLE"] == 'Bob\'s "é" - a...'
    assert any("punctuation in the title" in note for note in written.notes)


def test_fields_in_a_description_take_dotted_keys_and_give_way_to_set(source, out, tmp_path):
    (meta := tmp_path / "a.toml").write_text('[fields]\nimage.1.iid2 = "a"\nftitle = "b"\n')
    done("convert", source, out, "--meta", meta, "--set", "FTITLE=c")
    assert (fields_of(out)["IID2"], fields_of(out)["FTITLE"]) == ("a", "c")


def test_caveats_are_read_in_capitals():
    given = {"classification": "s", "controls": "noforn", "codewords": "si", "releasable_to": "gbr"}
    assert read_meta({"security": given}).security.banner == "SECRET//SI//NOFORN/REL TO GBR"


@pytest.mark.parametrize(
    "text",
    [
        *("2024-05-13t10:30:00z", "2024-05-13 12:30+02:00", "2024\u201105\u201113 10:30"),
        *("20240513T103000Z", "202405131030", "20240513103000.25", " 20240513103000"),
        *("2024/05/13 10:30", "13.05.2024 10:30", "5/13/2024 10:30 AM", "2024:05:13 10:30:00"),
        *("13 May 2024 1030Z", "May 13 2024 10:30", "Mon, 13 May 2024 05:30:00 -0500"),
        *("131030Z MAY 2024", "20240513123000+0200"),
    ],
)
def test_a_date_field_takes_the_usual_spellings(text):
    data = built(base(tres=[make_tre("STDIDC", STDIDC)]))
    file = inspected(edited(data, fields=dict.fromkeys(DATES, text)))
    image = file.images[0]
    found = file.header["FDT"], image.fields["IDATIM"], image.tres[0].fields["ACQUISITION_DATE"]
    assert set(found) == {"20240513103000"}


@pytest.mark.parametrize(
    ("key", "text", "stored"),
    [
        ("IDATIM", "20240513", "20240513000000"),
        ("IDATIM", "202405--------", "202405--------"),
        ("FSSRDT", "2024-05-13T00:30+02:00", "20240513"),
        ("FSSRDT", "13 May 2024", "20240513"),
        ("icat", "vis", "VIS"),
        ("irep", "rgb", "RGB"),
        ("irepband1", "r", "R"),
        ("pjust", "r", "R"),
        ("fsclas", "secret", "S"),
        ("ftitle", "secret", "secret"),
    ],
)
def test_a_value_is_stored_in_its_fields_form(key, text, stored, source, out):
    done("convert", source, out, "--set", f"{key}={text}", "--set", "fsclsy=us")
    assert (fields_of(out)[key.upper()], fields_of(out)["FSCLSY"]) == (stored, "US")


def test_lowering_a_marking_in_lower_case_is_noted(out, tmp_path):
    secret = {"security": {"classification": "S", "owner": "USA"}}
    rio_nsif.write(PIXELS, marked := tmp_path / "a.tif", meta=secret)
    result = done("convert", marked, out, "--set", "fsclas=u")
    assert "lowered from SECRET to UNCLASSIFIED" in result.stderr


def test_an_ambiguous_date_in_a_field_is_refused(source, out):
    assert "IDATIM: '01/05/2024' is ambiguous" in refusal(
        "convert", source, out, "--set", "IDATIM=01/05/2024"
    )


@pytest.mark.parametrize(
    "text",
    ["2024-05-01 - 2024-05-03", "2024-05-01 10-30-00", "2024-05-01-05:00", "1000 1 May 2024"],
)
def test_spare_numbers_are_not_taken_for_a_time(text):
    with pytest.raises(UsageError, match="not one date and time"):
        read_moment(text)


def test_tre_fields_take_any_letter_case_and_usual_dates():
    given = {"accessid": "a", "Keywords": [{"keyword": "b"}]}
    exact = {"ACCESSID": "a", "keywords": [{"KEYWORD": "b"}]}
    assert make_tre("PIAPRD", given).data == make_tre("PIAPRD", exact).data
    assert make_tre("STDIDC", {"acquisition_date": "2 Jan 2020"}).data[:8] == b"20200102"
    with pytest.raises(UsageError, match="ACCESSID is given twice"):
        make_tre("PIAPRD", given | exact)


@pytest.mark.parametrize(
    ("option", "value", "meant"),
    [
        ("--profile", "nga-geotif", "nga-geotiff"),
        ("--compress", "jpg", "jpeg"),
        ("--set", "FTITEL=a", "FTITLE"),
        ("--set", "imag.1.IID2=a", "image"),
        ("--set", "img.IID2=a", "image"),
        ("--set", "GEOSPB.DAG=a", "GEOPSB"),
    ],
)
def test_a_misspelling_is_answered_with_the_nearest(option, value, meant, source, out):
    assert f"did you mean {meant}?" in refusal("convert", source, out, option, value)


def test_python_takes_options_as_the_command_line_does(source, out):
    assert Options(compress="JPEG", resampling="Cubic") == Options(
        compress="jpeg", resampling="cubic"
    )
    with pytest.raises(UsageError, match="did you mean bilevel"):
        Options(compress="bi-level")
    with pytest.raises(UsageError, match="did you mean nitf"):
        rio_nsif.convert(source, out, profile="ntf")


@pytest.mark.parametrize("name", ["é 地図", "<a>&'[b]*?", "a#b%20c!{d}"])
@pytest.mark.parametrize(("suffix", "profile"), [(".NSF", ()), (".dat", ("--profile", "nitf"))])
def test_any_path_serves_every_command(name, suffix, profile, source, tmp_path):
    (folder := tmp_path / name).mkdir()
    stem, file = folder / name, folder / (name + suffix)
    meta = shutil.copy(FIXTURES / "scene.toml", f"{stem}.TXT")
    done("convert", source.rename(f"{stem}.TIF"), file, "--meta", meta, *profile)
    for command in ("info", "validate", "meta", "footprint"):
        done(command, file)
    done("edit", file, "--set", "FTITLE=a")
    done("locate", file, stdin="[1, 1]")
    done("extract", file, stem)
    done("preview", file, f"{stem}.PNG")
    for command, made in (("vrt", f"{stem}.VRT"), ("convert", f"{stem}.TIFF")):
        done(command, file, made)
        with rasterio.open(made) as dataset:
            assert (dataset.read() == PIXELS).all()


@pytest.mark.parametrize(
    ("arguments", "nearest"),
    [(["convrt"], "convert"), (["footprint", "a", "--layer", "bonds"], "bounds")],
)
def test_a_misspelt_command_or_layer_suggests_the_nearest(arguments, nearest):
    assert f"did you mean {nearest}?" in run(*arguments).stderr
