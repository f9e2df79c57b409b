"""Files built segment by segment, judged by jbpy and GDAL."""

import io

import jbpy
import numpy as np
import pytest
import rasterio

import rio_nsif
from fixtures.make import metafile
from rio_nsif import Builder, FieldError, NsifWarning, ReadError, Tre, UsageError, WriteError
from rio_nsif.biif import clevel
from rio_nsif.biif.dialect import Dialect
from tests.support import base, built, findings, noise, patched

CGM = metafile()
AREAS = ("UDHD", "XHD", "UDID", "IXSHD", "SXSHD", "TXSHD")
SECURITY = {
    **{"CLAS": "S", "CLSY": "US", "CODE": "AL CN", "CTLH": "FO", "REL": "UK CA", "DCTP": "GD"},
    **{"DG": "C", "DGDT": "20400101", "CLTX": "Words", "CATP": "O", "CAUT": "Office"},
    **{"CRSN": "A", "SRDT": "20200101", "CTLN": "17"},
}


def inspected(data):
    return rio_nsif.inspect(io.BytesIO(data))


def everything(profile="nitf", sizes=(5,), **fields):
    """One segment of each kind, with TREs of these sizes in each of the six areas."""

    def tres(*areas):
        return [Tre(f"T{n}{a[:4]}", b"x" * size, a) for a in areas for n, size in enumerate(sizes)]

    builder = Builder(profile, tres=tres("UDHD", "XHD"), **fields)
    builder.add_image(noise((10, 10)), tres=tres("UDID", "IXSHD"))
    builder.add_graphic(CGM, tres=tres("SXSHD"), SALVL=1, SBND2=(4, 4))
    builder.add_text("one\ntwo", tres=tres("TXSHD"))
    builder.add_des(bytes(range(256)), DESID="MRGXMA", DESSHF=b"user")
    return builder


def test_jbpy_finds_every_segment_and_area_where_we_do():
    data = built(everything())
    theirs, ours = jbpy.Jbp().load(io.BytesIO(data)), inspected(data)
    lists = ("ImageSegments", "GraphicSegments", "TextSegments", "DataExtensionSegments")
    for key, segment in zip(lists, ours.segments, strict=True):
        subheader = theirs[key][0]["subheader"]
        assert subheader.get_offset() == segment.offset
        assert subheader.get_size() == segment.data_offset - segment.offset
        for tre in segment.tres:
            assert subheader[tre.area].get_offset() == tre.offset
    assert theirs["FileHeader"]["FL"].value == len(data)
    assert [tre.area for owner in (ours, *ours.segments) for tre in owner.tres] == list(AREAS)
    assert [s.read() for s in ours.segments[1:]] == [CGM, b"one\r\ntwo", bytes(range(256))]
    assert findings(data) == []


def test_every_segment_takes_the_marking_of_its_file():
    data = built(everything(**{f"FS{name}": value for name, value in SECURITY.items()}))
    theirs = jbpy.Jbp().load(io.BytesIO(data))
    headers = {"FS": theirs["FileHeader"], "IS": theirs["ImageSegments"][0]["subheader"]}
    headers |= {"TS": theirs["TextSegments"][0]["subheader"]}
    for prefix, header in headers.items():
        found = {name: header[prefix + name].encoded_value.decode().strip() for name in SECURITY}
        assert found == SECURITY
    assert data.count(data[119:286]) == 5


@pytest.mark.parametrize("profile", ["nsif", "nitf"])
def test_each_area_overflows_into_a_des_of_its_own(profile, tmp_path):
    path = tmp_path / "a.ntf"
    everything(profile, sizes=(9000, 95_000, 5)).write(path)
    file = rio_nsif.inspect(path)
    assert [des.fields.get("DESOFLW") for des in file.des] == [None, *AREAS]
    assert [des.fields.get("DESITEM") for des in file.des] == [None, 0, 0, 1, 1, 1, 1]
    for number, area in enumerate(AREAS, 2):
        tres = [tre for owner in (file, *file.segments) for tre in owner.tres if tre.area == area]
        found = [(len(tre.data), tre.overflow) for tre in tres]
        assert found == [(9000, None), (95_000, number), (5, number)]
    assert findings(path) == []
    with rasterio.open(path) as dataset:
        assert (dataset.read(1) == noise((10, 10))).all()
        assert dataset.tags(ns="TRE")["T0IXSH"] == "x" * 9000


@pytest.mark.parametrize(("area", "room"), [("SXSHD", 9726), ("TXSHD", 9702)])
@pytest.mark.parametrize("extra", [0, 1])
def test_a_short_subheader_overflows_before_its_length_field_does(area, room, extra):
    builder, tres = Builder(), [Tre("LONGER", b"x" * (room + extra))]
    builder.add_graphic(CGM, tres=tres) if area == "SXSHD" else builder.add_text("a", tres=tres)
    data = built(builder)
    assert findings(data) == []
    assert [tre.data for tre in inspected(data).segments[0].tres] == [tres[0].data]
    assert len(inspected(data).des) == extra


@pytest.mark.parametrize(
    ("text", "asked", "text_format", "data"),
    [
        ("a\rb\r\nc", None, "STA", b"a\r\nb\r\nc"),
        ("MSGID/X//", "MTF", "MTF", b"MSGID/X//"),
        ("é", "UT1", "UT1", b"\xe9"),
        ("e\u0301", None, "U8S", b"\xc3\xa9"),
    ],
)
def test_text_formats(text, asked, text_format, data):
    builder = Builder()
    builder.add_text(text, **({"TXTFMT": asked} if asked else {}))
    (segment,) = inspected(built(builder)).texts
    assert (segment.fields["TXTFMT"], segment.read()) == (text_format, data)


def test_a_reserved_segment_comes_last():
    builder = base("nitf")
    builder.add_res(b"data", RESID="OURS", RESSHF=b"user")
    builder.add_text("text")
    data = built(builder)
    assert data.endswith(b"0004userdata")
    assert len(jbpy.Jbp().load(io.BytesIO(data))["ReservedExtensionSegments"]) == 1


@pytest.mark.parametrize(
    ("add", "error", "words"),
    [
        (lambda b: b.add_text("é", TXTFMT="STA"), FieldError, "cannot hold 'é'"),
        (lambda b: b.add_text("x" * 100_000), FieldError, "LT allows"),
        (lambda b: b.add_text(""), FieldError, "LT allows"),
        (lambda b: b.add_des(b"x"), FieldError, "DESID is blank"),
        (lambda b: b.add_text("a", tres=[Tre("A", b"x", "UDID")]), FieldError, "cannot go in UDID"),
        (lambda b: b.add_text("a", tres=[Tre("A", b"x" * 99_986)]), FieldError, "CEL"),
        (lambda b: b.add_text("a", tres=[Tre("TOOLONG", b"x")]), FieldError, "CETAG"),
        (lambda b: b.add_text("a", TXTITLE="a"), UsageError, "did you mean TXTITL"),
        (lambda b: b.add_graphic(CGM, SDLVL=1), WriteError, "display-level-unique"),
        (lambda b: b.add_text("a", TSCLAS="S", TSCLSY="US"), WriteError, "security-file-level"),
    ],
)
def test_what_would_not_conform_is_not_written(add, error, words, tmp_path):
    def write():
        add(builder := base())
        builder.write(tmp_path / "a.nsf")

    with pytest.raises(error, match=words):
        write()
    assert not list(tmp_path.iterdir())


def test_nsif_1_1_is_read_with_the_layout_of_nitf_2_1():
    data = patched(built(everything()), 0, "NSIF01.01")
    assert (inspected(data).format, len(inspected(data).segments)) == ("NSIF01.01", 4)
    assert findings(data) == []


class Pipe(io.BytesIO):
    def seekable(self):
        return False

    def seek(self, *where):
        raise OSError("a pipe cannot seek")

    tell = seek


@pytest.mark.parametrize("profile", ["nsif", "nitf"])
def test_a_pipe_gets_a_streaming_header(profile, tmp_path):
    builder, pipe = everything(profile), Pipe()
    builder.write(pipe)
    data = pipe.getvalue()
    file = inspected(data)
    assert (data[342:354], file.header["FL"]) == (b"9" * 12, len(data))
    assert file.des[-1].fields["DESID"] == "STREAMING_FILE_HEADER"
    length = b"%07d" % file.header["HL"]
    assert file.des[-1].read().startswith(length + b"\x0a\x6e\x1d\x97" + data[:9])
    assert data.endswith(b"\x0e\xca\x14\xbf" + length)
    assert findings(data) == []
    file.write(tmp_path / "a.ntf")
    assert (tmp_path / "a.ntf").read_bytes() == data
    with rasterio.open(tmp_path / "a.ntf") as dataset:
        assert (dataset.read(1) == noise((10, 10))).all()


@pytest.mark.parametrize("name", ["HL", "LISH001", "LI001", "LSSH001", "LS001", "LT001", "LDSH001"])
@pytest.mark.parametrize("change", [-1, 7])
def test_one_wrong_length_loses_no_segment(name, change):
    data = built(everything())
    whole = inspected(data)
    wrong = str(whole.header[name] + change).zfill(len(whole.header.raw(name)))
    data = patched(data, whole.header.offset(name), wrong)
    with pytest.warns(NsifWarning, match=name):
        file = inspected(data)
    assert [s.read() for s in file.segments] == [s.read() for s in whole.segments]
    assert [finding.field for finding in findings(data)] == [name]


@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
def test_a_damaged_file_is_reported_or_refused_and_written_back_as_it_is():
    whole, random = built(everything()), np.random.default_rng(1)
    header_length = inspected(whole).header["HL"]
    for at in random.integers(9, len(whole), 100):
        for data in (whole[:at], patched(whole, at, b"09 -A\xff"[at % 6 :][:1] * 2)):
            try:
                file, out = inspected(data), io.BytesIO()
            except ReadError:
                assert at < header_length
                continue
            file.write(out)
            assert out.getvalue() == data
            assert findings(data) or len(data) == len(whole)


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "empty"), (b"GIF89a", "not an NSIF"), (b"NITF01.10", "01.10"), (b"NSIF01.00", "cut")],
)
def test_a_file_without_a_header_is_refused(data, words):
    with pytest.raises(ReadError, match=words):
        inspected(data)


def image(**fields):
    plain = {"NROWS": 2, "NCOLS": 2, "NPPBH": 2, "NPPBV": 2, "bands": [{}], "IDLVL": 1}
    return clevel.Part("image", plain | {"IALVL": 0, "ILOC": (0, 0)} | fields, 4)


@pytest.mark.parametrize(
    ("file_of", "limits"),
    [
        (lambda n: (n, []), {52_428_799: 3, 2**30 - 1: 5, 2**31 - 1: 6, 10_737_418_239: 7}),
        (lambda n: (1, [image(NROWS=n)]), {2048: 3, 8192: 5, 65536: 6}),
        (lambda n: (1, [image(ILOC=(0, n))]), {2046: 3, 8190: 5, 65534: 6}),
        (lambda n: (1, [image(NPPBV=n)]), {2048: 3, 8192: 5}),
        (lambda n: (1, [image(bands=[{}] * n)]), {9: 3, 256: 5, 999: 7}),
        (lambda n: (1, [image()] * n), {20: 3, 100: 5}),
        (lambda n: (1, [clevel.Part("graphic", {}, n)]), {2**20: 3, 2**21: 5}),
        (lambda n: (1, [clevel.Part("graphic", {}, 1)] * n), {100: 3}),
        (lambda n: (1, [clevel.Part("text", {}, 1)] * n), {32: 3}),
        (lambda n: (1, [clevel.Part("des", {}, 1)] * n), {10: 3}),
    ],
)
def test_each_limit_of_table_e_1(file_of, limits):
    for limit, level in limits.items():
        at, past = (clevel.demands(Dialect.NSIF_1_0, *file_of(n))[0] for n in (limit, limit + 1))
        assert at.level == level < past.level
