"""Faults in headers that users of other tools have reported."""

import io
import json

import jbpy
import pytest
import rasterio
from rasterio.enums import ColorInterp

import rio_nsif
from rio_nsif import Builder, NsifWarning, Options, Tre
from tests.support import (
    UTM,
    base,
    built,
    findings,
    geotiff,
    inspected,
    noise,
    patched,
    run,
)


def saved(data, folder):
    (path := folder / "a.ntf").write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("columns", "others", "level"),
    [
        (2048, [], 3),
        (2049, [], 5),
        (2, [(3000, 0)], 5),
        (2, [(0, 0)] * 19, 3),
        (2, [(0, 0)] * 20, 5),
    ],
)
def test_the_complexity_level_follows_from_the_whole_file(columns, others, level):
    builder = Builder()
    builder.add_image(noise((2, columns)))
    for place in others:
        builder.add_image(noise((2, 2)), ILOC=place)
    assert built(builder)[9:11] == b"%02d" % level


def test_a_file_length_of_zeros(tmp_path):
    path = saved(patched(built(base()), 342, "0" * 12), tmp_path)
    with pytest.warns(NsifWarning, match="FL is 0"), rio_nsif.open(path) as dataset:
        assert (dataset.read(1) == noise((10, 10))).all()
    assert [(f.field, f.offset, f.severity) for f in findings(path)] == [("FL", 342, "error")]


def test_a_tre_that_claims_more_than_remains(tmp_path):
    data = built(base(tres=[Tre("OURTRE", b"x" * 123)])).replace(b"OURTRE00123", b"OURTRE00205")
    path = saved(data, tmp_path)
    with pytest.warns(NsifWarning), rio_nsif.open(path) as dataset:
        assert (dataset.read(1) == noise((10, 10))).all()
    with pytest.warns(NsifWarning):
        assert rio_nsif.inspect(path).images[0].tres[0].data == b"x" * 123
    (finding,) = findings(path)
    assert finding.offset == data.index(b"00205")
    assert "205 bytes where 123 remain" in finding.message


def test_a_latin_title_is_read_and_a_cyrillic_one_refused(tmp_path):
    path = saved(patched(built(base()), 39, b"\xe9\xb5"), tmp_path)
    assert json.loads(run("info", "--json", path).stdout)["header"]["FTITLE"] == "éµ"
    assert findings(path) == []
    source, target = geotiff(tmp_path / "a.tif", noise((10, 10))), tmp_path / "b.nsf"
    result = run("convert", source, target, "--set", "FTITLE=Гавань")
    assert (result.exit_code, target.exists()) == (2, False)
    assert "FTITLE cannot hold 'Г'" in result.stderr


@pytest.mark.parametrize("code", ["NC", "NM", "C8"])
@pytest.mark.parametrize("igeolo", [None, "510000N0030000E" * 4])
def test_ten_bands(code, igeolo):
    builder = Builder("nitf")
    corners = {"ICORDS": "G", "IGEOLO": igeolo} if igeolo else {}
    builder.add_image(noise((10, 4, 4)), nodata=0 if code == "NM" else None, **corners)
    data = built(builder)
    if code == "C8":  # only the subheader matters here
        file = inspected(data)
        at = file.images[0].fields.offset("IC")
        data = data[:at] + b"C8N036" + data[at + 2 :]
        data = patched(data, 342, f"{len(data):012}")
        data = patched(data, 363, f"{file.header['LISH001'] + 4:06}")
    file = inspected(data)
    fields = file.images[0].fields
    assert [fields["IC"], fields["NBANDS"], fields["XBANDS"]] == [code, 0, 10]
    assert len(fields["bands"]) == 10
    theirs = jbpy.Jbp().load(io.BytesIO(data))["ImageSegments"][0]["subheader"]
    assert file.images[0]._parsed.parsed.length == file.header["LISH001"] == theirs.get_size()


@pytest.mark.parametrize(
    ("profile", "time", "rules"),
    [
        ("nitf", "202405--------", []),
        ("nitf", "-" * 14, []),
        ("nitf", "202413--------", ["field-date"]),
        ("nitf", " " * 14, ["field-blank"]),
        ("nsif", "202405--------", ["field-format"]),
        ("nsif", "0" * 14, ["time-zeros"]),
        ("nsif", " " * 14, ["field-blank"]),
    ],
)
def test_a_date_that_is_not_wholly_known(profile, time, rules, tmp_path):
    path = saved(patched(built(base(profile)), 404 + 12, time), tmp_path)
    with rio_nsif.open(path) as dataset:
        assert dataset.shape == (10, 10)
    assert run("info", path).exit_code == 0
    assert [finding.rule for finding in findings(path)] == rules


@pytest.mark.parametrize(
    ("sizes", "places"),
    [([99_985], [None]), ([60_000] * 2, [None, 1]), ([60_000, 60_000, 9], [None, 1, 1])],
)
def test_whole_tres_overflow_into_one_des(sizes, places):
    tres = [Tre(f"OURS_{n}", bytes([65 + n]) * size, "IXSHD") for n, size in enumerate(sizes)]
    data = built(base("nitf", tres=tres))
    assert inspected(data).images[0].tres == tres
    assert [tre.overflow for tre in inspected(data).images[0].tres] == places
    theirs = jbpy.Jbp().load(io.BytesIO(data))["DataExtensionSegments"]
    assert [des["subheader"]["DESID"].value for des in theirs] == ["TRE_OVERFLOW"] * any(places)
    assert findings(data) == []


def test_four_bands_keep_their_roles(tmp_path):
    roles = tuple(ColorInterp[name] for name in ("blue", "green", "red", "undefined"))
    source = geotiff(tmp_path / "a.tif", noise((4, 10, 10)), photometric="MINISBLACK")
    with rasterio.open(source, "r+") as dataset:
        dataset.colorinterp = roles
    rio_nsif.convert(source, path := tmp_path / "a.nsf")
    fields = rio_nsif.inspect(path).images[0].fields
    assert fields["IREP"] == "MULTI"
    assert [band["IREPBAND"] for band in fields["bands"]] == ["B", "G", "R", ""]
    for opener in (rasterio.open, rio_nsif.open):
        with opener(path) as dataset:
            assert dataset.colorinterp == roles


def test_200_100_rows_past_the_segment_limit(tmp_path):
    array, path = noise((200_100, 2)), tmp_path / "a.nsf"
    rio_nsif.write(array, path, **UTM, options=Options(segment_bytes=250_000))
    names = ("NROWS", "IDLVL", "IALVL", "ILOC")
    assert [[image.fields[n] for n in names] for image in rio_nsif.inspect(path).images] == [
        [99_999, 1, 0, (0, 0)],
        [99_999, 2, 1, (99_999, 0)],
        [102, 3, 2, (99_999, 0)],
    ]
    assert findings(path) == []
    with rio_nsif.open(path) as whole, rasterio.open(f"NITF_IM:2:{path}") as last:
        assert (whole.read(1) == array).all()
        assert whole.transform.almost_equals(UTM["transform"])
        assert (last.read(1) == array[-102:]).all()
        assert last.bounds.bottom == pytest.approx(whole.bounds.bottom)
