"""Letters that a header cannot hold: a plain spelling there, and the original elsewhere."""

import io
import tomllib
import unicodedata

import pytest
import rasterio

import rio_nsif
from rio_nsif.reports.spelling import plain_ascii
from tests.support import base, built, edited, geotiff, inspected, noise, run, sidd
from tests.support.folders import FIXTURES

SCENE = FIXTURES / "scene.tif"
WORDS = {
    "title": "Łódź \u2013 port",
    "originator": "Główny Urząd",
    "abstract": "Œuvre à Þórshöfn, Đà Nẵng, İstanbul i Plzeň. " * 6 + "Koniec",
    "rights": "© Główny Urząd",
    "keywords": ["œuf ř"] * 20,
}
META = tomllib.loads((FIXTURES / "scene.toml").read_text()) | WORDS
META |= {"identifier": "Żółć", "sensor": {"name": "Oko ś", "platform": "P1"}}


def told(path):
    found = tomllib.loads(rio_nsif.meta_template(path))
    return {key: found.get(key) for key in WORDS}


def losses(written):
    return [note for note in written.notes if "from the source" in note]


def titled(**fields):
    builder = rio_nsif.Builder("nitf", FTITLE="Łódź", **fields)
    builder.add_image(noise((10, 10)))
    return built(builder)


def title_of(data):
    return tomllib.loads(rio_nsif.meta_template(io.BytesIO(data)))["title"]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("Łódź", "Lodz"),
        ("Diyarbak\u0131r İĞŞ", "Diyarbakir IGS"),
        ("Příliš žluťoučký", "Prilis zlutoucky"),
        ("Đà Nẵng Hưởng", "Da Nang Huong"),
        ("Þórður ÞÓR", "Thordur THOR"),
        ("cœur Ħamrun Gəncə ǿ", "coeur Hamrun Gence o"),
        (unicodedata.normalize("NFD", "Łódź ệ"), "Lodz e"),
        ("1½ km², 10² ≠ й", "1 1/2 km2, 10^2 ? ?"),
    ],
)
def test_plain_spellings(text, plain):
    assert plain_ascii(text) == plain


def test_every_letter_of_the_european_and_vietnamese_blocks_has_one():
    letters = map(chr, [*range(0xC0, 0x180), *range(0x218, 0x21C), *range(0x1EA0, 0x1EFA)])
    assert [c for c in letters if "?" in plain_ascii(c)] == []


@pytest.mark.parametrize("name", ["a.nsf", "a.ntf", "a.iif"])
def test_originals_come_back_by_every_route(tmp_path, name):
    written = rio_nsif.convert(SCENE, first := tmp_path / name, meta=META)
    assert any("FTITLE and IID2 cannot hold 'Łódź" in note for note in written.notes)
    file = rio_nsif.inspect(first)
    assert (file.header["FTITLE"], file.images[0].fields["IID1"]) == ("Lodz - port", "Zolc")
    assert (rio_nsif.validate(first).findings, told(first)) == ([], WORDS)
    with rasterio.open(first) as plain:
        assert plain.tags()["NITF_ONAME"] == "Glowny Urzad"
    steps = [
        ("b.ntf", {"compress": "jpeg2000"}),
        ("c.nsf", {"window": (1, 1, 9, 9)}),
        ("d.ntf", {"dst_crs": "EPSG:4326"}),
        ("e.tif", {}),
        ("f.ntf", {}),
    ]
    for step, options in steps:
        written = rio_nsif.convert(
            first, out := tmp_path / step, options=rio_nsif.Options(**options)
        )
        assert told(out) == WORDS, step
        for word in (*WORDS, "identifier", "station", "text", "IID2"):
            assert word not in "".join(losses(written)), step
        assert step == "e.tif" or len(rio_nsif.inspect(out).texts) == 1
        first = out


def test_jbpy_opens_it():
    jbp = pytest.importorskip("jbpy").Jbp()
    jbp.load(io.BytesIO(titled()))
    assert (jbp["FileHeader"]["FTITLE"].value, len(jbp["TextSegments"])) == ("Lodz", 1)


def test_a_sources_tags_are_respelt_with_no_note_of_loss(tmp_path):
    with rasterio.open(source := geotiff(tmp_path / "a.tif", noise((9, 9))), "r+") as out:
        out.update_tags(TIFFTAG_DOCUMENTNAME=unicodedata.normalize("NFD", "Łódź"))
        out.update_tags(TIFFTAG_ARTIST="Þór")
    rio_nsif.convert(source, out := tmp_path / "a.ntf", options=rio_nsif.Options(keep_all=True))
    header = rio_nsif.inspect(out).header
    assert [header[name] for name in ("FTITLE", "ONAME", "OSTAID")] == ["Lodz", "Þór", "Thor"]


def test_what_fits_stays_and_needs_no_segment():
    file = inspected(built(base(IID2="Kraków")))
    assert (file.images[0].fields["IID2"], file.texts) == ("Kraków", [])


def test_a_spelling_that_grows_is_cut_with_its_original(tmp_path):
    written = rio_nsif.convert(SCENE, out := tmp_path / "a.ntf", meta={"title": "œ" * 50})
    assert any("is cut" in note for note in written.notes)
    assert (rio_nsif.inspect(out).header["FTITLE"], told(out)["title"]) == ("oe" * 40, "œ" * 40)


@pytest.mark.parametrize(
    ("meta", "words"),
    [
        ({"title": "Łódź Гавань"}, "(FTITLE|IID2) cannot hold 'Г'"),
        ({"abstract": "港"}, "ICOM1 cannot hold '港'"),
        ({"fields": {"FSCLTX": "Łódź"}}, "SCLTX cannot hold 'Ł'"),
    ],
)
def test_other_scripts_and_markings_are_refused(tmp_path, meta, words):
    with pytest.raises(rio_nsif.NsifError, match=words):
        rio_nsif.convert(SCENE, tmp_path / "a.ntf", meta=meta)


def test_a_station_is_never_made_of_question_marks(tmp_path):
    meta = {"originator": "Гавань", "fields": {"ONAME": "Gavan"}}
    rio_nsif.convert(SCENE, out := tmp_path / "a.ntf", meta=meta)
    assert rio_nsif.inspect(out).header["OSTAID"] == "UNK"


def test_edits_renew_the_one_segment():
    data = titled()
    assert edited(data, fields={"FTITLE": "Łódź"}) == data
    data = edited(edited(data, fields={"IID2": "Plzeň"}), meta={"title": "Gdańsk"})
    [text] = inspected(data).texts
    assert (title_of(data), b"Lodz" in text.read(), b"Plzen" in text.read()) == (
        "Gdańsk",
        False,
        True,
    )
    assert inspected(edited(data, fields={"FTITLE": "Gdansk", "IID2": "x"})).texts == []
    assert title_of(edited(data, remove=["text.1"])) == "Gdansk"


def test_an_original_is_not_used_once_another_tool_changes_the_header():
    assert title_of(titled().replace(b"Lodz ", b"Radom", 1)) == "Radom"


def test_a_damaged_segment_is_an_ordinary_text():
    data = titled().replace(b'"plain"', b'"plane"')
    assert title_of(data) == "Lodz"
    assert len(inspected(edited(data, fields={"IID2": "x"})).texts) == 1


def test_it_has_the_files_marking():
    data = titled(FSCLAS="S", FSCLSY="US", FSCTLH="NF")
    fields = inspected(data).texts[0].fields
    assert (fields["TSCLAS"], fields["TSCTLH"]) == ("S", "NF")
    for edits in ({"marking": "TOP SECRET//NOFORN"}, {"fields": {"FSCLAS": "T"}}):
        assert inspected(edited(data, **edits)).texts[0].fields["TSCLAS"] == "T"


def test_a_builder_writes_twice_alike_and_respells_text_titles():
    builder = base()
    builder.add_text("x", TXTITL="Uwagi ogólne ż")
    for _ in range(2):
        texts = inspected(built(builder)).texts
        assert [text.fields["TEXTID"] for text in texts] == ["001", "SPELLNG"]
        assert texts[0].fields["TXTITL"] == "Uwagi ogolne z"


def test_a_file_that_is_full_of_texts_says_that_the_original_is_not_kept():
    builder = base(IID2="Łódź")
    for _ in range(32):
        builder.add_text("x")
    assert any("no room" in note for note in builder.write(io.BytesIO()).notes)


def test_a_sidd_keeps_what_its_xml_does_not(tmp_path):
    out = tmp_path / "a.ntf"
    sidd.make(out, sidd.changed(), meta={"originator": "Główny Urząd"})
    assert (rio_nsif.validate(out).valid, told(out)["originator"]) == (True, "Główny Urząd")


def test_nmis_keeps_the_originals(tmp_path):
    rio_nsif.convert(SCENE, out := tmp_path / "a.tif", profile="nga-geotiff", meta=META)
    assert (rio_nsif.validate(out).findings, told(out)) == ([], WORDS)
    rio_nsif.edit(out, rio_nsif.Edits(meta={"rights": "Urząd"}))
    assert (rio_nsif.validate(out).findings, told(out)["rights"]) == ([], "Urząd")
    assert out.read_bytes().count(b"Rights: ") == 1
    done = run("edit", out, "--set", "Copyright=Þór")
    assert ("'Thor'" in done.stderr, told(out)["rights"]) == (True, "Thor")
