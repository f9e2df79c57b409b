"""The common TREs against GDAL's parse of them, and layouts that users add by entry point."""

import json
import os
import struct
import subprocess
import sys

import pytest
import rasterio
from lxml import etree

import rio_nsif
from rio_nsif.fields import Date, Integer, Real
from rio_nsif.fields.record import looped_fields
from rio_nsif.fields.values import editable, slots
from rio_nsif.tre.registry import BUILT_IN, GEOSDES, REPLACEABLE
from rio_nsif.tre.replacement import POLYNOMIALS
from tests.support import base, built, findings, needs_corpus, run
from tests.support.folders import CORPUS, EXPECTED, FIXTURES

pytestmark = [
    pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning"),
    pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning"),
]

COMMON = sorted(
    BUILT_IN.keys() - {*GEOSDES, *REPLACEABLE, "RPC00A", "RPC00B", "ICHIPB", "BLOCKA", "J2KLRA"}
)
GDAL_NAMES = {"ENGDATU": "ENGDTU"}
TAKEN = "20240501100000"
EVENT = {"PDATE": TAKEN, "PSITE": "Office", "IBPP": 11, "OBPP": 8}
EVERY_STEP = {
    **dict.fromkeys(("ROT_FLAG", "ASYM_FLAG", "SHARP_FLAG", "MAG_FLAG", "DRA_FLAG", "TTC_FLAG"), 1),
    **{"ROT_ANGLE": 12.5, "ZOOMROW": 1.25, "ZOOMCOL": 2, "SHARPFAM": -1, "SHARPMEM": 3},
    **{"MAG_LEVEL": 0.5, "DRA_MULT": 1.125, "DRA_SUB": -40, "TTCFAM": 4, "TTCMEM": 5},
}
PRODUCT = {
    "sections": [("Quays", "1/2", 3), ("Cranes", "2/2", 4)],
    "requesters": ["Port"],
    "keywords": ["harbour", "tide"],
    "reports": ["R-1"],
    "texts": ["Low water"],
}
# What `filled` cannot make up.
GIVEN = {
    "RSMPCA": {f"{stem}pcf": [0.5, -2e-7] for stem in ("rn", "rd", "cn", "cd")}
    | {f"{stem}PWR{a}": int(a == "X") for stem in POLYNOMIALS for a in "XYZ"},
    "STDIDC": {"LOCATION": "5126N00300E"},
    "AIMIDB": {"LOCATION": "5126N00300E"},
    "HISTOA": {"events": [EVENT | {"comments": ["one", "two"]} | EVERY_STEP, EVENT]},
    "ENGRDA": {"records": [{"ENGLBL": "mode", "ENGMTXC": 4, "ENGDATC": 4, "ENGDATA": "fast"}]},
    "PIAPRC": PRODUCT,
    "PIAPRD": PRODUCT,
}
# GDAL has no layout for these. The widths are those that NITRO and SarPy read.
UNKNOWN_TO_GDAL = {
    "PIATGA": "TGTUTM 15 PIATGAID 15 PIACTRY 2 PIACAT 5 TGTGEO 15 DATUM 3 TGTNAME 38 PERCOVER 3",
    "PIAPEB": "LASTNME 28 FIRSTNME 28 MIDNME 28 DOB 8 ASSOCTRY 2",
    "PIAEVA": "EVENTNAME 38 EVENTTYPE 8",
    "PIAEQA": "EQPCODE 7 EQPNOMEN 45 EQPMAN 64 OBTYPE 1 ORDBAT 3 CTRYPROD 2 CTRYDSN 2 OBJVIEW 6",
}
IN_CORPUS = {
    "nitf/Green2007/TimeStep103498.ntf.r5": "ENGRDA",
    "nitf/WPAFB-21Oct2009/20091021203850-01001116-VIS.ntf.r5": "ENGRDA",
    "nitf/JitcNitf21Samples/i_3128b.ntf": "PIAPRC PIAIMB PIAPEA PIAPEA PIAPEA",
    "nitf/fromVTS/GHSarNITF21_good.ntf": "ACFTB AIMIDB",
    "nitf/autzen-utm10.ntf": "HISTOA ACFTB AIMIDB",
}


def filled(tag):
    """Values that fill each field and differ from its neighbours', so that a shift would show."""
    values = {}
    for number, (field, loops) in enumerate(looped_fields(BUILT_IN[tag]), 1):
        counts = any(getattr(item, "count", 0) == field.name for item in BUILT_IN[tag].items)
        if loops or counts or field.name.startswith("RESERVED"):
            continue
        if isinstance(field, Date):
            values[field.name] = TAKEN[: field.size]
        elif isinstance(field, Integer):
            values[field.name] = min(number % 9 + 1, field.maximum or 9)
        elif isinstance(field, Real):
            values[field.name] = number % 8 + (0.5 if field.places != 0 else 1)
        else:
            values[field.name] = next(iter(field.codes), chr(65 + number % 26) * field.size)
    return values | GIVEN.get(tag, {})


def holding(folder, *tres):
    path = folder / "tres.ntf"
    path.write_bytes(built(base("nitf", tres=tres)))
    return path


def common(path):
    file = rio_nsif.inspect(path)
    tres = [*file.tres, *(tre for segment in file.segments for tre in segment.tres)]
    return [tre for tre in tres if tre.tag in COMMON]


def seen_by_gdal(path):
    with rasterio.open(path) as dataset:
        root = etree.fromstring(dataset.tags(ns="xml:TRE")["xml:TRE"])
    assert not root.xpath("//warning | //error")
    return [
        (tre.get("name"), [(f.get("name"), f.get("value")) for f in tre.iter("field")])
        for tre in root
        if tre.get("name") in COMMON
    ]


def assert_same_as_gdal(path):
    for tre, (tag, theirs) in zip(common(path), seen_by_gdal(path), strict=True):
        ours = [slot for slot in slots(tre.fields) if not slot.field.name.startswith("RESERVED")]
        theirs = [(name, text) for name, text in theirs if not name.startswith("RESERVED")]
        ours = [slot for slot in ours if slot.field.name != "BLANK_FILL"]  # GDAL skips it
        assert tre.tag == tag
        for slot, (name, text) in zip(ours, theirs, strict=True):
            assert name in ("", GDAL_NAMES.get(slot.field.name, slot.field.name))
            if isinstance(slot.field, Integer | Real):
                text = float(text) if text else None
            assert tre.fields[slot.label] == text, f"{tag}.{slot.label}"


@needs_corpus
def test_these_are_all_the_common_tres_of_the_corpus():
    found = {name: sorted(tre.tag for tre in common(CORPUS / name)) for name in EXPECTED}
    listed = {name: sorted(tags.split()) for name, tags in IN_CORPUS.items()}
    assert {name: tags for name, tags in found.items() if tags} == listed


@needs_corpus
@pytest.mark.parametrize("name", IN_CORPUS)
def test_real_tres_read_as_in_gdal_and_build_the_same_bytes(name):
    assert_same_as_gdal(CORPUS / name)
    for tre in common(CORPUS / name):
        assert rio_nsif.make_tre(tre.tag, editable(tre.fields, raw=True)).data == tre.data
        if tre.tag != "ACFTB":  # its zeros and units have spellings that we would not write
            assert rio_nsif.make_tre(tre.tag, editable(tre.fields)).data == tre.data


@needs_corpus
def test_the_only_findings_in_real_tres_are_three_units_given_as_1():
    found = [
        (finding.severity, finding.field)
        for name in IN_CORPUS
        for finding in findings(CORPUS / name)
        if any(tag in finding.where for tag in COMMON)
    ]
    units = "ELV_UNIT", "ROW_SPACING_UNITS", "COL_SPACING_UNITS"
    assert found == [("warning", name) for name in units]


@pytest.mark.parametrize("tag", COMMON)
def test_written_tres_hold_their_values(tmp_path, tag):
    values = filled(tag)
    path = holding(tmp_path, rio_nsif.make_tre(tag, values))
    (tre,) = common(path)
    plain = {name: value for name, value in values.items() if name.isupper()}
    assert {name: tre.fields[name] for name in plain} == plain
    assert rio_nsif.make_tre(tag, editable(tre.fields)).data == tre.data
    assert not findings(path)
    if tag in UNKNOWN_TO_GDAL:
        widths = " ".join(f"{slot.label} {len(slot.raw)}" for slot in slots(tre.fields))
        assert widths == UNKNOWN_TO_GDAL[tag]
    else:
        assert_same_as_gdal(path)


def test_binary_engineering_data_takes_its_count_times_its_size(tmp_path):
    numbers = struct.pack(">3H", 1, 0x00E9, 0x2020)
    binary = {"ENGMTXC": 3, "ENGTYP": "I", "ENGDTS": 2, "ENGDATC": 3, "ENGDATA": numbers}
    records = [{"ENGLBL": "counts"} | binary, *GIVEN["ENGRDA"]["records"]]
    path = holding(tmp_path, rio_nsif.make_tre("ENGRDA", {"records": records}))
    (tre,) = common(path)
    assert (tre.fields.raw("ENGDATA1"), tre.fields["ENGDATA2"]) == (numbers, "fast")
    assert rio_nsif.make_tre("ENGRDA", editable(tre.fields)).data == tre.data
    assert not findings(path)
    with pytest.raises(rio_nsif.FieldError, match="ENGDATA1 holds 6 bytes"):
        rio_nsif.make_tre("ENGRDA", {"records": [records[0] | {"ENGDATA": numbers[:4]}]})


def test_unknown_values_are_written_as_the_standard_spells_them(tmp_path):
    sun, distances = rio_nsif.make_tre("USE00A", {}), rio_nsif.make_tre("CSEXRA", {})
    assert sun.data.endswith(b"999.9999.9")
    assert (distances.fields.raw("GEO_MEAN_GSD"), distances.fields["GEO_MEAN_GSD"]) == (
        b"N/A  ",
        None,
    )
    assert not findings(holding(tmp_path, sun, distances))


@pytest.mark.parametrize(
    ("tag", "name", "raw", "rule"),
    [
        ("USE00A", "SUN_EL", b"+95.0", "field-range"),
        ("CSEXRA", "GEO_MEAN_GSD", b"none ", "field-format"),
        ("ACFTB", "AC_TO", b"202405011061", "field-date"),
        ("STDIDC", "LOCATION", b"51.4N003.0E", "field-format"),
        ("PIAIMC", "CLOUDCVR", b"101", "field-range"),
        ("HISTOA", "NEVENTS", b"03", "tre-layout"),
    ],
)
def test_a_flaw_is_a_warning_and_is_not_written(tmp_path, tag, name, raw, rule):
    path = holding(tmp_path, rio_nsif.make_tre(tag, filled(tag)))
    data, at = path.read_bytes(), common(path)[0].fields.offset(name)
    found = findings(data[:at] + raw + data[at + len(raw) :])
    assert [(finding.severity, finding.rule) for finding in found] == [("warning", rule)]
    with pytest.raises(rio_nsif.FieldError, match=f"{tag}: "):
        rio_nsif.make_tre(tag, filled(tag) | {name: raw.decode()})


def test_meta_and_set_reach_the_fields(tmp_path):
    meta, out = tmp_path / "meta.json", tmp_path / "out.ntf"
    meta.write_text(json.dumps({"tres": [{"tag": "HISTOA", "fields": {"events": [EVENT]}}]}))
    changes = "--set", "HISTOA.ROT_FLAG1=1", "--set", "HISTOA.ROT_ANGLE1=90"
    result = run("convert", FIXTURES / "scene.tif", out, "--meta", meta, *changes)
    assert result.exit_code == 0, result.stderr
    seen = dict(seen_by_gdal(out)[0][1])
    assert (seen["PSITE"], float(seen["ROT_ANGLE"])) == ("Office", 90)


def python(folder, code, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def test_only_the_layouts_that_a_file_needs_are_imported(tmp_path):
    path = holding(tmp_path, rio_nsif.make_tre("PIAEVA", {}))
    code = "import sys, rio_nsif; rio_nsif.inspect(sys.argv[1]); print(*sys.modules)"
    names = {f"rio_nsif.tre.{name}" for name in ("access", "acquisition", "history", "plugins")}
    assert names & set(python(tmp_path, code, path).stdout.split()) == {"rio_nsif.tre.access"}


TIDE = 'TIDESA = Record("Tide", Text("PORT", 4, "Port"), Integer("LEVEL", 3, "Level", maximum=500))'


def with_plugin(folder, source, *arguments, entries="TIDESA = tides:TIDESA"):
    """Run `nsif` where a package with this source and these entry points is installed."""
    info = folder / "tides-1.0.dist-info"
    info.mkdir(exist_ok=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: tides\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[rio_nsif.tres]\n{entries}\n")
    (folder / "tides.py").write_text(f"from rio_nsif.fields import *\n{source}\n")
    return python(folder, "from rio_nsif.cli import nsif; nsif()", *arguments)


def test_a_plugin_is_read_checked_and_set(tmp_path):
    path = holding(tmp_path, rio_nsif.Tre("TIDESA", b"OSTD900"))
    # A plugin for a tag that the file lacks is not even imported.
    entries = "TIDESA = tides:TIDESA\nOTHERA = absent:OTHERA"
    shown = with_plugin(tmp_path, TIDE, "info", "--json", path, entries=entries)
    assert shown.stderr == ""
    assert json.loads(shown.stdout)["images"][0]["tres"][0]["fields"] == {
        "PORT": "OSTD",
        "LEVEL": 900,
    }
    assert "LEVEL is '900'; expected 0 to" in with_plugin(tmp_path, TIDE, "validate", path).stdout
    assert with_plugin(tmp_path, TIDE, "edit", path, "--set", "TIDESA.LEVEL=42").returncode == 0
    assert rio_nsif.inspect(path).images[0].tres[0].data == b"OSTD042"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import absent", "No module named 'absent'"),
        ("raise SystemExit(3)", "SystemExit"),
        ("TIDESA = 7", "not a rio_nsif.fields.Record"),
        ('TIDESA = Record("Tide", "PORT")', "AttributeError"),
        ('TIDESA = Record("Tide", Text("PORT", "SIZE", "Port"))', "KeyError: 'SIZE'"),
    ],
)
def test_a_broken_plugin_is_named_and_the_file_still_opens(tmp_path, source, cause):
    path = holding(tmp_path, rio_nsif.Tre("TIDESA", b"OSTD900"))
    for status, *command in ((0, "info"), (0, "validate"), (2, "edit", "--set", "TIDESA.PORT=A")):
        done = with_plugin(tmp_path, source, *command, path)
        assert done.returncode == status, done.stderr
        assert "Warning: the plugin tides:TIDESA for TRE TIDESA failed" in done.stderr
        assert cause in done.stderr
        assert "Traceback" not in done.stderr


def test_malformed_entry_points_do_not_stop_a_file_from_opening(tmp_path):
    path = holding(tmp_path, rio_nsif.Tre("TIDESA", b"OSTD900"))
    done = with_plugin(tmp_path, TIDE, "info", path, entries="TIDESA tides")
    assert (done.returncode, "entry_points.txt is malformed" in done.stderr) == (0, True)
