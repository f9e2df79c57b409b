"""The --meta file as people write it, and security markings."""

import datetime as dt
import json
import tomllib

import pytest
import rasterio

import rio_nsif
from rio_nsif import NsifError, UsageError
from rio_nsif.product.dates import read_moment
from rio_nsif.product.metafile import read_meta
from rio_nsif.product.template import template
from tests.support import noise, run
from tests.support.folders import FIXTURES

SCENE = FIXTURES / "scene.toml"
TEN = dt.datetime(2024, 5, 1, 10, tzinfo=dt.UTC)


def read(text, folder):
    (path := folder / "meta.txt").write_bytes(text.encode() if isinstance(text, str) else text)
    return read_meta(path)


def test_a_description_fills_the_headers(tmp_path):
    out = tmp_path / "a.nsf"
    result = run("convert", FIXTURES / "scene.tif", out, "--meta", SCENE, "--set", "IID2=Set")
    assert result.exit_code == 0
    expected = {"FTITLE": "Harbour", "IID2": "Set", "ONAME": "Survey Office", "ISORCE": "P1 X1"}
    expected |= {"IDATIM": "20240501100000", "FSCLAS": "U", "ISCLSY": "US"}
    with rasterio.open(out) as dataset:
        assert {name: dataset.tags()[f"NITF_{name}"] for name in expected} == expected
        assert "No usage restrictions" in dataset.tags()["NITF_IMAGE_COMMENTS"]


def test_texts_tres_and_fields_are_found_beside_the_description(tmp_path):
    (tmp_path / "note.txt").write_text("caf\u00e9\n", "utf-16")
    (meta := tmp_path / "a.toml").write_text(
        f'title = "{"x" * 89}"\nfields = {{ IMAG = 0.50 }}\n[[texts]]\nfile = "note.txt"\n'
        '[[tres]]\ntag = "OURTRE"\ntext = "abc"\n'
    )
    written = rio_nsif.write(noise((9, 9)), out := tmp_path / "a.nsf", meta=meta)
    file = rio_nsif.inspect(out)
    assert (file.header["FTITLE"], file.images[0].fields["IMAG"]) == ("x" * 80, "0.50")
    assert (file.texts[0].read(), file.images[0].tres[0].data) == (b"caf\xc3\xa9\r\n", b"abc")
    assert any("title is cut" in note for note in written.notes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("form", ["toml", "json"])
def test_any_unicode_form_reads_the_same(form, encoding, tmp_path):
    text = SCENE.read_text()
    text = json.dumps(tomllib.loads(text), default=str, indent=1) if form == "json" else text
    assert read(text.replace("\n", "\r\n").encode(encoding), tmp_path) == read_meta(SCENE)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ('Title = " a "', 'title = "a"'),
        ('title = "e\u0301\\u0000"', 'title = "é"'),
        ('title = " "', "# nothing"),
        ("title = 1.10", 'title = "1.10"'),
        ('{"title": 1.10, "rights": null}', 'title = "1.10"'),
        ('keywords = "a"', 'keywords = ["a", ""]'),
        ('accuracy.horizontal-m = "5"', "accuracy.horizontal_m = 5"),
        ("map.scale = 50000.0", "map.scale = 50_000"),
        ('security.classification = "top secret"', 'security.classification = "T"'),
        ('security.classification = "NS"', 'security = { classification = "S", owner = "NATO" }'),
        ('security.downgrade_to = "Confidential"', 'security.downgrade_to = "C"'),
        ('security.owner = "u.s."', 'security.owner = "\uff35\uff33\uff21"'),
        ('security.releasable_to = "USA, GBR"', 'security.releasable_to = ["USA", "GBR"]'),
        ("security.downgrade_on = 2030-01-01T00:00:00+02:00", "security.downgrade_on = 2030-01-01"),
    ],
)
def test_spellings_that_mean_the_same(text, same, tmp_path):
    assert read(text, tmp_path) == read(same, tmp_path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('titel = "a"', "did you mean title"),
        ('title = "a"\nTITLE = "b"', "title is given twice"),
        ('{"security": {"classification": "S", "classification": "U"}}', "given twice"),
        ('title = ["a"]', "single text"),
        ('security = "U"', "must be a table"),
        ('security.classification = "public"', "expected U, R, C, S or T"),
        ("accuracy.horizontal_m = nan", "accuracy.horizontal_m"),
        ('accuracy.horizontal_m = "2,5"', "such as 2.5"),
        ("map.scale = 50.000", "ambiguous"),
        ('map.scale = "50.000"', "ambiguous"),
        ("title = ", "not valid TOML"),
        (b'\ntitle = "\xe9"', "line 2 .* UTF-8"),
    ],
)
def test_a_doubtful_description_is_refused_with_its_cause(text, words, tmp_path):
    with pytest.raises(NsifError, match=rf"meta\.txt: .*{words}"):
        read(text, tmp_path)


@pytest.mark.parametrize(
    "text",
    ["2024-05-01T12:00+02:00", "2024:05:01 10:00:00", "20240501100000", "1 May 2024 12:00 UTC+2"],
)
def test_a_time_is_read_in_utc(text):
    assert read_moment(text) == TEN


@pytest.mark.parametrize(
    "text",
    [
        *("01/05/2024", "May 2024", "Monday May 2024", "240501", "1 May 24 1000Z", "10:00"),
        *("2024-02-30", "2024-05-01 10:00 XYZ", "1714557600", "0001-01-01T00:00+05:00"),
    ],
)
def test_a_date_is_never_guessed(text):
    with pytest.raises(UsageError):
        read_moment(text)


def test_a_template_reads_back_as_its_description(tmp_path):
    facts = tomllib.loads(SCENE.read_text()) | {"title": 'a "b"\\\n\x7fé', "fields": {"a.b": 1.5}}
    described = read_meta(facts | {"sources": [{"id": "1", "insets": [{"scale": 5}]}, {"id": "2"}]})
    assert read(template(described, (), "Heading"), tmp_path) == described


def test_the_meta_command_prints_what_a_file_says(tmp_path):
    rio_nsif.convert(FIXTURES / "scene.tif", out := tmp_path / "a.nsf", meta=SCENE)
    found, given = read(run("meta", out).stdout, tmp_path), read_meta(SCENE)
    for key in tomllib.loads(SCENE.read_text()).keys() - {"sensor"}:
        assert getattr(found, key) == getattr(given, key)
