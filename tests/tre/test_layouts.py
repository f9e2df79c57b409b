"""Every TRE layout against outside parsers and the corpus, and what a layout must never do."""

import json
import time

import pytest

import rio_nsif
from rio_nsif.biif.extension import whole_fields
from rio_nsif.fields.values import editable, slots
from rio_nsif.nsif import rpf
from rio_nsif.tre.registry import BUILT_IN, REPLACEABLE
from tests.support import base, built, findings, inspected, needs_corpus, parsed, run
from tests.support.folders import CORPUS, EXPECTED, FIXTURES, ROOT
from tests.tre.confirmed import CONFIRMED, DIFFERS, ONLY_FOR, G, O, S, tags_with
from tests.tre.parsers import PARSERS, difference, holding, verdict
from tests.tre.seeded import records
from tests.tre.test_common_tres import TIDE, python, with_plugin

pytestmark = [
    pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning"),
    pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning"),
]
#: No outside parser has these: the markers of tests of overflow, and MTXFIL.
UNKNOWN_IN_CORPUS = """IMUDOF IMUDTG IMXDOF IMXDTG MHUDOF MHUDTG MHXDOF MHXDTG SYXDOF SYXDTG TEXDOF
    TXXDTG LAXDOF LAXDTG MTXFIL""".split()


def test_the_table_names_every_layout():
    assert CONFIRMED.keys() == BUILT_IN.keys()
    assert len(BUILT_IN) >= 105


@pytest.mark.parametrize("tag", BUILT_IN)
def test_generated_records_read_as_in_outside_parsers(tag):
    layout = BUILT_IN[tag]
    generated = list(records(layout))
    for pieces in generated:
        data = b"".join(raw for _, raw in pieces)
        values, length, problem = layout.parse(data)
        assert (length, problem) == (len(data), None)
        assert [(slot.field, slot.raw) for slot in slots(values)] == pieces
        assert layout.build(editable(values, raw=True)) == data
        if tag in REPLACEABLE:
            assert layout.build(editable(values)) == data
    for name, parser in PARSERS.items():
        if name in CONFIRMED[tag]:
            chosen = ONLY_FOR.get((tag, name))
            found = verdict(parser, tag, records(layout, **chosen) if chosen else generated)
            assert found == "", name
        elif tag not in DIFFERS[name] and name != G:  # a later GDAL knows more tags
            assert verdict(parser, tag, generated) is None, name


def test_the_comparison_sees_a_moved_boundary():
    pieces = next(records(BUILT_IN["OFFSET"]))
    data = b"".join(raw for _, raw in pieces).decode()
    assert difference(pieces, [data[:8], data[8:]]) is None
    assert difference(pieces, [data[:7], data[7:]])
    assert difference(pieces, [data[:8], data[8:], "1"])


def test_the_docs_say_what_the_table_does():
    page = (ROOT / "docs" / "tres.md").read_text("utf-8")
    for parser in (G, O, S):
        assert f"| Only {parser} | {tags_with(parser)} |" in page
    assert f"| None | {tags_with()} |" in page
    several = sum(len(parsers) > 1 for parsers in CONFIRMED.values())
    assert f"Of the {len(BUILT_IN)} TRE layouts, {several} are" in page
    groups, _, rest = page.partition("### Where parsers disagree")
    assert [tag for tag in BUILT_IN if tag not in groups.partition("\n## ")[0]] == []
    disputed = {tag for tag, _ in ONLY_FOR}.union(*DIFFERS.values())
    assert [tag for tag in disputed if tag not in rest.partition("\n## ")[0]] == []


@needs_corpus
def test_the_known_tres_of_the_corpus_write_back_the_same():
    unknown, frames = set(), 0
    for name in EXPECTED:
        try:
            file = parsed(CORPUS / name)
        except rio_nsif.NsifError:
            continue
        for tre in (tre for owner in (file, *file.segments) for tre in owner.tres):
            if tre.fields is None:
                unknown.add(tre.tag)
                continue
            assert whole_fields(tre), (name, tre.tag)
            assert BUILT_IN[tre.tag].build(editable(tre.fields, raw=True)) == tre.data
            if tre.tag in REPLACEABLE:
                assert not [s.label for s in slots(tre.fields) if s.field.check(s.raw)], name
            if tre.tag == "RPFIMG":
                ours = [tuple(each.values()) for each in tre.fields["components"]]
                assert ours == [
                    (p.component, p.length, p.to) for p in rpf.components(tre.data, 0, ">")
                ]
                frames += 1
    assert frames
    assert unknown <= set(UNKNOWN_IN_CORPUS)


@pytest.mark.parametrize("filler", [b" ", b"9", b"1", b"-", b"\xff", b"\0", b"Y"])
def test_no_bytes_make_an_error_of_a_replaceable_layout(filler):
    # SECURA and RPFHDR have rules of their own, which do not go by these layouts.
    tags = sorted(REPLACEABLE.keys() - {"SECURA", "RPFHDR"})
    tres = [rio_nsif.Tre(tag, filler * size) for tag in tags for size in (3, 101, 500)]
    data = built(base("nitf", tres=tres))
    assert {finding.severity for finding in findings(data)} == {"warning"}
    assert [tre.data for tre in inspected(data).images[0].tres] == [tre.data for tre in tres]


def test_a_flawed_tre_is_written_copied_edited_and_shown(tmp_path):
    meta, first, second = tmp_path / "meta.json", tmp_path / "a.ntf", tmp_path / "b.ntf"
    flawed = {"BANDSB": "four bands", "STREOB": "x" * 94}
    meta.write_text(json.dumps({"tres": [{"tag": t, "text": text} for t, text in flawed.items()]}))
    for command in (
        ("convert", FIXTURES / "scene.tif", first, "--meta", meta),
        ("convert", first, second),
        ("edit", second, "--set", "FTITLE=New", "--set", "STREOB.N_MATES=1"),
        ("validate", second),
        ("info", second),
    ):
        assert (result := run(*command)).exit_code == 0, result.stderr
    assert "10 bytes, not as its layout has them: four bands" in result.stdout
    shown = json.loads(run("info", "--json", second).stdout)["images"][0]["tres"]
    assert {t["tag"]: t["fits"] for t in shown if t["tag"] in flawed} == {
        "BANDSB": False,
        "STREOB": True,
    }


def test_huge_counts_of_empty_entries_end_quickly():
    bands = rio_nsif.make_tre("BANDSB", {"EXISTENCE_MASK": 1}).data
    bands = b"09999" + bands[5:-4] + b"9900" + b"?unit   " * 99
    values = rio_nsif.make_tre("SENSRB", {}).data[:-3] + b"999" + (b" " * 25 + b"0009999") * 999
    frames = rio_nsif.make_tre("CSEXRB", {"SENSOR_TYPE": "F", "TIME_STAMP_LOC": 0})
    at = frames.fields.offset("NUMBER_DT") - frames.fields.offset("IMAGE_UUID")
    start = time.process_time()
    for tag, data in (
        ("BANDSB", bands),
        ("SENSRB", values),
        ("CSEXRB", frames.data[:at] + b"\xff" * 4),
    ):
        assert "too many entries" in BUILT_IN[tag].parse(data).problem
    assert time.process_time() - start < 2


def test_bands_are_written_from_plain_values():
    bands = [{"CWAVE": 0.45, "SCALE_FACTOR": 0.01}, {"CWAVE": 1.61}]
    given = {"EXISTENCE_MASK": 1 << 24 | 1 << 18, "WAVE_LENGTH_UNIT": "U", "bands": bands}
    fields = rio_nsif.make_tre("BANDSB", given).fields
    assert (fields["COUNT"], fields["CWAVE2"], fields["SCALE_FACTOR1"]) == (2, 1.61, 0.01)
    with pytest.raises(rio_nsif.FieldError, match="CWAVE is present only when bit 24"):
        rio_nsif.make_tre("BANDSB", {"bands": bands})


def test_the_form_follows_from_the_values_and_the_byte_order_from_its_field():
    assert len(rio_nsif.make_tre("PATCHA", {"PAT_NO": 1}).data) == 74
    assert len(rio_nsif.make_tre("PATCHA", {"TRACK": 90}).data) == 115
    assert len(rio_nsif.make_tre("ACFTA", {"SENSOR_ID": "LONGER"}).data) == 154
    assert rio_nsif.make_tre("RPFHDR", {"ENDIAN": 255, "LOCSEC": 1}).data[-4:] == b"\1\0\0\0"
    assert rio_nsif.make_tre("COMNTA", {"COMMENT": "Łódź"}).data == "Łódź".encode()


def test_a_plugin_takes_the_place_of_a_replaceable_layout_only(tmp_path):
    path = tmp_path / "two.ntf"
    path.write_bytes(
        built(base("nitf", tres=[rio_nsif.Tre(t, b"OSTD042") for t in ("BANDSB", "PIAEVA")]))
    )
    entries = "BANDSB = tides:TIDESA\nPIAEVA = tides:TIDESA"
    shown = json.loads(with_plugin(tmp_path, TIDE, "info", "--json", path, entries=entries).stdout)
    assert [tre["fields"] for tre in shown["images"][0]["tres"]] == [
        {"PORT": "OSTD", "LEVEL": 42},
        {},
    ]


def test_layouts_load_on_demand(tmp_path):
    plain, tagged = tmp_path / "plain.ntf", tmp_path / "tagged.ntf"
    plain.write_bytes(built(base("nitf")))
    tagged.write_bytes(holding("CSDIDA", b" " * 70))
    code = """import sys, rio_nsif
for path in sys.argv[1:]:
    rio_nsif.info(path)
    print(*(name.split(".")[2] for name in sys.modules if name.startswith("rio_nsif.tre.")))"""
    before, after = (
        set(line.split()) for line in python(ROOT, code, plain, tagged).stdout.splitlines()
    )
    assert before == {"registry", "accuracy", "sources", "spatial"}
    assert after - before == {"plugins", "rows", "commercial"}


def test_a_warp_names_a_known_tre_as_lost_just_as_an_unknown_one(tmp_path):
    path, out = tmp_path / "in.ntf", tmp_path / "out.ntf"
    meta = tmp_path / "meta.json"
    tres = [{"tag": "CSEXRB", "fields": {}}, {"tag": "OURSXA", "text": "x"}]
    meta.write_text(json.dumps({"tres": tres}))
    assert run("convert", FIXTURES / "scene.tif", path, "--meta", meta).exit_code == 0
    result = run("convert", path, out, "--dst-crs", "EPSG:4326")
    assert "CSEXRB" in result.stderr
    assert "OURSXA" in result.stderr
    assert not {"CSEXRB", "OURSXA"} & {tre.tag for tre in rio_nsif.inspect(out).images[0].tres}
