"""Each rule that looks inside the data trips on a file with just that fault."""

import io
import random
import struct

import numpy as np
import pytest

import rio_nsif
from rio_nsif import Builder
from rio_nsif.nsif.rules import jpeg_streams, other_streams, pixels, wavelet_streams
from rio_nsif.reports.findings import UNDECODED
from tests.nsif.test_rules import (
    COLOUR_JPEG,
    JPEG,
    LOSSLESS,
    MASKED_JPEG,
    ONE,
    WAVELET,
    changed,
    coded,
    in_data,
    remarked,
    segment_of,
    unjudged,
)
from tests.nsif.test_rules_geo import made
from tests.support import base, built, edited, needs_corpus, noise, patched, run
from tests.support.damage import KINDS, make_sound_files
from tests.support.folders import CORPUS
from tests.tre.test_geosdes import ATTRIBUTE

pytestmark = pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
E, W = "error", "warning"
SOI, EOI, SOF, DQT, DHT, APP6 = (bytes([0xFF, n]) for n in (0xD8, 0xD9, 0xC0, 0xDB, 0xC4, 0xE6))
SOT, COD, QCD = b"\xff\x90\0\x0a", b"\xff\x52", b"\xff\x5c"
LARGE_WAVELET = coded("jpeg2000", (96, 96))


def judged(data, **options):
    return rio_nsif.validate(io.BytesIO(data), **options)


def after(marker, offset, new, make=JPEG, *, last=False):
    """With bytes replaced at a distance from the first or last such marker."""

    def case():
        data = make()
        start = segment_of(data, ONE)[0].data_offset
        return patched(data, (data.rindex if last else data.index)(marker, start) + offset, new)

    return case


def resized(change, make):
    """With the data of the only image changed, and the lengths to suit."""

    def case():
        data = make()
        image, file = segment_of(data, ONE)
        data = data[: image.data_offset] + (new := change(data[image.data_offset :]))
        data = patched(data, file.header.offset("FL"), f"{len(data):012}")
        return patched(data, file.header.offset("LI001"), f"{len(new):010}")

    return case


def claimed(code, rate, data, side=8):
    def make():
        (builder := Builder()).add_image(noise((side, side)), IDATIM="20240501100000")
        more = {"PVTYPE": "B", "NBPP": 1, "ABPP": 1} if code == "C1" else {}
        builder._draft.segments[0].fields |= {"IC": code, "COMRAT": rate, **more}
        return unjudged(builder)

    return resized(lambda _: data, make)


def quantised(rows=2, algorithm=1, entries=4, codes=b"\0\1\2\3", rate="0.50", table=20):
    head = struct.pack(">IIBHHHIH", rows, 2, 8, algorithm, 1, 0, 6, 14)
    head += struct.pack(">HIHHI", 5, entries, 16, 8, table)
    return claimed("C4", rate, head + bytes(range(16 * entries)) + codes)


def faxed(lines, lead=""):
    bits = lead + "000000000001 10011".replace(" ", "") * lines + "000000000001" * 6
    bits += "0" * (-len(bits) % 8)
    return claimed("C1", "1D", int(bits, 2).to_bytes(len(bits) // 8))


def holding(values, dtype="uint16", **fields):
    def make():
        (builder := Builder()).add_image(np.resize(np.array(values, dtype), (10, 10)))
        return built(builder)

    return changed(ONE, make, **fields)


def short_table():
    builder = base()
    builder._draft.segments[0].fields["bands"][0] |= {"NELUT": 16, "tables": [bytes(16)]}
    return unjudged(builder)


def padded():
    """Four blocks, of which only the first has a pad pixel."""
    (samples := noise((10, 10)))[0, 0] = 255
    (builder := Builder()).add_image(samples, nodata=255, NPPBH=5, NPPBV=5)
    return built(builder)


def matrix(*values):
    attribute = ATTRIBUTE | {"CODE": "STP", "values": [{"VAL": "1", "DESC": "Sand"}]}
    fields = {"ICAT": "MATR", "IREP": "NODISPLY", "ISUBCAT1": "STP", "IREPBAND1": ""}
    array = np.resize(np.array(values, "uint8"), (10, 10))
    return lambda: made(fields | {"array": array, "FACCBB": {"attributes": [attribute]}})


def layered(**values):
    layer = {"LAYER_ID": 0, "BITRATE": 1}
    fields = {"ORIG": 0, "NLEVELS_O": 1, "NBANDS_O": 7, "layers": [layer]} | values
    return lambda: edited(
        WAVELET(), add_tres=[("image.1.J2KLRA", rio_nsif.make_tre("J2KLRA", fields).data)]
    )


STREAM_CASES = [
    ("jpeg-markers", E, "cut off before its EOI", after(EOI, 0, b"\0\0", last=True)),
    ("jpeg-markers", E, "a step of 0", after(DQT, 6, b"\0")),
    ("jpeg2000-header", E, "colour transform", after(COD, 8, b"\1", WAVELET)),
    ("jpeg-markers", E, "has no EOI", after(EOI, 0, b"\0\0")),
    ("jpeg-markers", E, "has no SOI", after(SOI, 0, b"\0\0", last=True)),
    ("jpeg-markers", E, "undefined marker", after(EOI, -9, b"\xff\x20\0\2")),
    ("jpeg-markers", E, "restart marker out of turn", after(EOI, -9, b"\xff\xd5")),
    ("jpeg-markers", E, "makes no code", after(DHT, 5, b"\x09")),
    ("jpeg-markers", E, "no valid number", after(DQT, 4, b"\x07")),
    ("jpeg-markers", E, "scan before any frame", after(SOF, 1, b"\xfe", last=True)),
    ("jpeg-markers", W, "holds 3 bytes", resized(lambda data: data + b"end", JPEG)),
    ("jpeg-blocks", E, "the data has 3", resized(lambda data: data[: data.rindex(SOI)], JPEG)),
    ("jpeg-blocks", E, "the data has 5", resized(lambda d: d + d[d.rindex(SOI) :], JPEG)),
    ("jpeg-blocks", E, "BMR1 leads to no", in_data(ONE, 10, struct.pack(">I", 99), MASKED_JPEG)),
    ("jpeg-frames", E, "is 32 by 4", after(SOF, 5, b"\0\4", last=True)),
    ("jpeg-frames", E, "of 12 bits", after(SOF, 1, b"\xc1\0\x0b\x0c", last=True)),
    ("jpeg-process", W, "SOF2", after(SOF, 1, b"\xc2")),
    ("jpeg-process", E, "table 3", after(SOF, 12, b"\3", last=True)),
    ("jpeg-app6", W, "no NITF APP6", remarked(APP6, b"\xff\xfe")),
    ("jpeg-app6", E, "APP6 says 9", after(APP6, 12, b"\0\x09")),
    ("jpeg-app6", W, "as its version", after(APP6, 9, b"\7")),
    ("jpeg-app6", W, "as its IMODE", after(APP6, 11, b"S", COLOUR_JPEG)),
    ("jpeg2000-header", E, "lacks COD or QCD", after(QCD, 1, b"\x64", WAVELET)),
    ("jpeg2000-header", E, "out of range", after(COD, 5, b"\x09", WAVELET)),
    ("jpeg2000-parts", E, "does not end with EOC", resized(lambda data: data[:-2], WAVELET)),
    ("jpeg2000-parts", E, "neither SOT nor EOC", after(SOT, 1, b"\x91", WAVELET, last=True)),
    ("jpeg2000-parts", E, "remain", after(SOT, 6, b"\1", WAVELET)),
    ("jpeg2000-parts", E, "out of turn", after(SOT, 5, b"\x09", WAVELET)),
    ("jpeg2000-parts", E, "of its 9 parts", after(SOT, 11, b"\x09", WAVELET, last=True)),
    (
        "jpeg2000-parts",
        E,
        "3 of its 4 tiles",
        resized(lambda data: data[: data.index(SOT + b"\0\3")] + EOI, WAVELET),
    ),
    ("jpeg2000-parts", W, "followed by 3 bytes", resized(lambda data: data + b"end", WAVELET)),
    ("jpeg2000-tiles", W, "tiles have 32", changed(ONE, WAVELET, NPPBH="0020")),
    ("jpeg2000-rate", E, "irreversible", after(COD, 13, b"\0", WAVELET)),
    ("jpeg2000-rate", W, "expected Nnnn", changed(ONE, WAVELET, COMRAT="FAST")),
    ("jpeg2000-rate", W, "0.5 bits a sample", changed(ONE, LARGE_WAVELET, COMRAT="N005")),
    ("jpeg2000-layers", W, "NBANDS_O is 7", layered()),
    ("vq-header", E, "cut off", quantised(table=999)),
    ("vq-header", E, "CAI", quantised(algorithm=2)),
    ("vq-codes", E, "NIR is 3", quantised(rows=3)),
    ("vq-codes", E, "3 bytes of codes", quantised(codes=b"\0\1\2")),
    ("vq-codes", W, "5 bytes of codes", quantised(codes=bytes(5))),
    ("vq-codes", W, "0.50 bits", quantised(rate="0.75")),
    ("bilevel-lines", E, "7 coded lines", faxed(7)),
    ("bilevel-lines", W, "9 coded lines", faxed(9)),
    ("bilevel-lines", E, "does not open", faxed(8, lead="1")),
]
PIXEL_CASES = [
    ("pixel-damage", E, "block 1", after(EOI, -40, b"\xfe" * 40)),
    ("pixel-damage", E, "beyond its 4 kernels", quantised(codes=b"\0\1\2\x09")),
    ("pixel-bits", E, "a sample is 2048", holding([1, 2048], ABPP="11")),
    ("pixel-bits", E, "a sample is -1025", holding([1, -1025], "int16", ABPP="11")),
    ("pixel-bits", E, "look left-justified", holding([32, 4096], ABPP="11")),
    ("pixel-bits", E, "5 lowest bits", holding([32, 33], ABPP="11", PJUST="L")),
    ("pixel-tables", E, "has no entry", short_table),
    ("pixel-pads", E, "no pad pixel record", in_data(ONE, 27, b"\xff" * 4, padded)),
    ("pixel-pads", W, "and no pad pixel (", in_data(ONE, 31, struct.pack(">I", 25), padded)),
    ("pixel-codes", E, "the value 7", matrix(1, 7)),
]


def ids(cases):
    return [f"{case[0]}: {case[2]}" for case in cases]


def trips(report, rule, severity, words):
    return any(
        (f.rule, f.severity) == (rule, severity) and words in f.message for f in report.findings
    )


def test_every_rule_has_a_case():
    topics = (jpeg_streams, wavelet_streams, other_streams, pixels)
    rules = {rule.id for topic in topics for rule in topic.rule.rules}
    assert {case[0] for case in STREAM_CASES + PIXEL_CASES} == rules


@pytest.mark.parametrize(("rule", "severity", "words", "make"), STREAM_CASES, ids=ids(STREAM_CASES))
def test_a_fault_in_a_stream_is_found_without_decoding(rule, severity, words, make):
    report = judged(data := make())
    assert trips(report, rule, severity, words), report.findings
    assert all(0 <= finding.offset <= len(data) for finding in report.findings)


@pytest.mark.parametrize(("rule", "severity", "words", "make"), PIXEL_CASES, ids=ids(PIXEL_CASES))
def test_a_fault_in_the_samples_needs_them_decoded(rule, severity, words, make):
    shallow, deep = judged(data := make()), judged(data, pixels=True)
    assert trips(deep, rule, severity, words), deep.findings
    assert UNDECODED in shallow.unchecked
    assert UNDECODED not in deep.unchecked
    assert rule not in {finding.rule for finding in shallow.findings}


@pytest.mark.parametrize(
    "make",
    [
        *(JPEG, COLOUR_JPEG, MASKED_JPEG, LOSSLESS, WAVELET, LARGE_WAVELET, padded, matrix(1)),
        *(quantised(), faxed(8), coded("jpeg", dtype="uint16")),
        holding([0, 2047], ABPP="11"),
        holding([-1024, 1023], "int16", ABPP="11"),
        holding([32, 65504], ABPP="11", PJUST="L"),
    ],
)
def test_the_files_are_sound_before_they_are_spoilt(make):
    assert judged(make(), pixels=True).findings == []


def test_the_verdict_says_whether_pixels_were_decoded(tmp_path):
    (path := tmp_path / "a.ntf").write_bytes(after(EOI, -40, b"\xfe" * 40)())
    shallow, deep = run("validate", path), run("validate", path, "--pixels")
    assert (shallow.exit_code, deep.exit_code) == (0, 1)
    assert shallow.stdout.splitlines()[0].endswith("its pixels were not decoded")
    assert [o.status for o in rio_nsif.batch_validate([path], pixels=True, jobs=1)] == ["invalid"]


def test_pixels_with_no_decoder_are_unchecked_and_not_called_damaged():
    report = judged(claimed("C7", "00.0", bytes(20))(), pixels=True)
    assert "pixel-damage" not in {finding.rule for finding in report.findings}
    assert any("no decoder" in words for words in report.unchecked)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return make_sound_files(tmp_path_factory.mktemp("sound"))


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "deflate.tif"])
def test_what_convert_refuses_as_damaged_never_passes(kind, sound, tmp_path):
    chance, path, refused = random.Random(kind), tmp_path / kind, 0
    assert judged(sound[kind], pixels=True).valid
    for _ in range(12):
        at = chance.randrange(len(data := sound[kind]))
        spoilt = (data[:at], patched(data, at, b"\xff" * 9), patched(data, at, bytes(60)))
        path.write_bytes(chance.choice(spoilt))
        try:
            rio_nsif.convert(path, tmp_path / "out.tif", overwrite=True)
        except rio_nsif.ReadError:
            refused += 1
            assert run("validate", path, "--pixels").exit_code, at
        except rio_nsif.NsifError:
            continue
    assert refused


@needs_corpus
def test_the_public_conformance_files_have_no_error_in_their_data():
    topics = (jpeg_streams, wavelet_streams, other_streams, pixels)
    rules = {rule.id for topic in topics for rule in topic.rule.rules}
    paths = [
        path for path in CORPUS.glob("nitf/Jitc*/*") if path.suffix.lower() in (".ntf", ".nsf")
    ]
    errors = [
        (path.name, error.message)
        for path in paths
        for error in rio_nsif.validate(path, pixels=True).errors
        if error.rule in rules
    ]
    assert len(paths) > 60
    assert errors == []
