"""Damaged and oversized input gets one quick error that names the file, and leaves nothing."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile

import rio_nsif
from rio_nsif.tiff.ifd import Tag, Type, tiff_head
from tests.support import base, built, geotiff, inspected, noise, patched, run
from tests.support.damage import (
    COMMANDS,
    DECODING,
    KINDS,
    arguments,
    attempt,
    contents,
    error_of,
    in_child,
    make_sound_files,
)
from tests.support.folders import FIXTURES

OLD = dict.fromkeys(("out.nsf", "out.ntf", "out.tif", "out.png", "out.vrt", "out.edited"), b"old")
HUGE = 99_999_999


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return make_sound_files(tmp_path_factory.mktemp("sound"))


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def saved(name, data):
    (path := Path.cwd().parent / name).write_bytes(data)
    return path


def outcomes(source, commands=COMMANDS):
    """Each command's result. One that fails must name a file, and spare the old targets."""
    found = {}
    for command in commands:
        for name, data in OLD.items():
            Path(name).write_bytes(data)
        before = contents()
        result = found[command] = attempt(command, source)
        if result.exit_code == 2:
            assert source.name in error_of(result) or "Error: out." in error_of(result)
            assert contents() == before, command
    return found


def with_fields(data, **fields):
    """Overwrite fields of the file header or first image; a number takes the field's width."""
    info = rio_nsif.info(saved("fields.ntf", data))
    offsets = info["offsets"] | info["images"][0]["offsets"]
    for name, value in fields.items():
        width = min(at for at in offsets.values() if at > offsets[name]) - offsets[name]
        data = patched(data, offsets[name], str(value).zfill(width))
    return data


@pytest.mark.parametrize("name", ["bad.ntf", "bad.tif"])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "it is empty"),
        (b"Dear Sir,\n" * 99, "it is"),
        (b"NITF02", "not an"),
        (b"II*\0", "TIFF"),
    ],
    ids=["empty", "text", "nitf", "tiff"],
)
def test_what_is_no_raster_is_refused_by_every_command(name, data, cause):
    for result in outcomes(saved(name, data)).values():
        assert cause in error_of(result)


@pytest.mark.parametrize("kind", KINDS)
def test_a_sound_file_raises_no_alarm(sound, kind):
    for result in outcomes(saved(kind, sound[kind]), [*DECODING, "info"]).values():
        assert (result.exit_code, "cut off" in result.stderr) == (0, False)


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_is_never_passed_over(sound, kind):
    size = len(sound[kind])
    for cut in (300, 900, size // 4, size - 3):
        for command, result in outcomes(saved(kind, sound[kind][:cut])).items():
            if command == "validate":
                assert result.exit_code, cut
            elif command in DECODING and cut <= size // 4:
                assert result.exit_code == 2, (cut, command)
            else:
                told = ("Error: ", "Warning: ", "what is lost")
                assert any(words in result.stderr for words in told), (cut, command)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.png", {"driver": "PNG"}),
        ("a.jpg", {"driver": "JPEG"}),
        ("a.jp2", {"driver": "JP2OpenJPEG"}),
        ("a.bmp", {"driver": "BMP"}),
        ("a.dat", {"driver": "ENVI"}),
        ("a.bil", {"driver": "EHdr"}),
        ("a.tif", {"driver": "GTiff"}),
        ("a.tif", {"driver": "GTiff", "compress": "jpeg"}),
        ("a.tif", {"driver": "COG"}),
        ("a.ntf", {"driver": "NITF", "ic": "C3", "icords": "N"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(value.values()),
)
@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
def test_cut_pixels_that_gdal_decodes_are_refused(tmp_path, name, options):
    rasterio.shutil.copy(geotiff(tmp_path / "in.tif", noise((96, 96))), tmp_path / name, **options)
    whole = (tmp_path / name).read_bytes()
    assert attempt("to-tiff", tmp_path / name).exit_code == 0
    for cut in (len(whole) * 3 // 4, len(whole) - 40):
        for command, result in outcomes(saved(name, whole[:cut]), DECODING).items():
            assert result.exit_code == 2, (cut, command)
        refusal = pytest.raises((rio_nsif.ReadError, rasterio.errors.RasterioIOError))
        with refusal, rio_nsif.open(tmp_path / name) as dataset:
            dataset.read()


def test_a_cut_png_behind_a_vrt_is_refused(tmp_path):
    rasterio.shutil.copy(geotiff(tmp_path / "in.tif", noise((96, 96))), tmp_path / "a.png", "PNG")
    rasterio.shutil.copy(tmp_path / "a.png", tmp_path / "a.vrt", "VRT")
    saved("a.png", (tmp_path / "a.png").read_bytes()[:5000])
    for result in outcomes(tmp_path / "a.vrt", DECODING).values():
        assert "cannot read its pixels" in error_of(result)


@pytest.mark.parametrize("kind", ["plain.ntf", "jpeg.ntf", "sidd.ntf"])
@pytest.mark.parametrize("field", ["FL", "HL", "LISH001", "LI001", "NUMI", "NROWS"])
def test_lengths_that_lie_are_findings(sound, kind, field):
    commands = ["validate", "to-blocks", "to-tiff", "preview", "edit", "extract", "info", "locate"]
    for value in (0, 998):
        found = outcomes(saved(kind, with_fields(sound[kind], **{field: value})), commands)
        assert found["validate"].exit_code == 1


def test_a_tiff_whose_strips_lie_beyond_its_end(sound):
    with tifffile.TiffFile(saved("a.tif", sound["deflate.tif"])) as tiff:
        at = tiff.pages[0].tags["StripOffsets"].valueoffset
    found = outcomes(saved("a.tif", patched(sound["deflate.tif"], at, b"\0\0\0\x7f")))
    assert {found[command].exit_code for command in DECODING} == {2}
    assert "cut off" in found["vrt"].stderr


def test_looping_directories(sound):
    data = sound["nga.tif"]
    (first,) = struct.unpack_from("<I", data, 4)
    (count,) = struct.unpack_from("<H", data, first)
    found = outcomes(saved("a.tif", patched(data, first + 2 + 12 * count, data[4:8])))
    assert found["validate"].exit_code == 1
    assert "Warning: " in found["to-nsif"].stderr


def test_looping_attachments():
    builder = base("nitf", IDLVL=1)
    builder.add_image(noise((10, 10)), IDLVL=2, IALVL=1)
    found = outcomes(saved("a.ntf", with_fields(built(builder), IALVL=2)))
    assert found["validate"].exit_code == 1
    assert "no usable location or attachment" in found["preview"].stderr


def _xml_bombs(root):
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    local = saved("private.txt", b"never-shown").as_uri()
    opening = f'<{root} xmlns="urn:SIDD:3.0.0">'
    return [
        f'<!DOCTYPE {root} [<!ENTITY e0 "ha">{laughs}]>{opening}&e9;</{root}>'.encode(),
        f'<!DOCTYPE {root} [<!ENTITY e SYSTEM "{local}">]>{opening}&e;</{root}>'.encode(),
        f"{opening}{'<a>' * 300}{'</a>' * 300}</{root}>".encode(),
    ]


@pytest.mark.parametrize("kind", ["sidd.ntf", "sidd.tif", "nga.tif"])
def test_xml_entities_and_deep_nesting_in_a_file(sound, kind):
    data, root = sound[kind], "MD_Metadata" if kind == "nga.tif" else "SIDD"
    length = rio_nsif.info(saved(kind, data))["xml"][0]["length"]
    start = inspected(data).des[0].data_offset if kind == "sidd.ntf" else data.rindex(b"<?xml")
    for bomb in _xml_bombs(root):
        assert len(bomb) <= length
        found = outcomes(saved(kind, patched(data, start, bomb.ljust(length))))
        assert found["validate"].exit_code == 1
        assert not any("never-shown" in result.output for result in found.values())
        assert not any(b"never-shown" in (held or b"") for held in contents().values())


def test_xml_entities_and_deep_nesting_in_options(sound):
    source = saved("a.tif", sound["sidd.tif"])
    for option, profile, root in (
        ("--sidd-xml", "sidd", "SIDD"),
        ("--nmis", "nga-geotiff", "MD_Metadata"),
    ):
        for bomb in _xml_bombs(root):
            result = run("convert", source, "b", "--profile", profile, option, saved("x.xml", bomb))
            assert "x.xml" in error_of(result)
    for name, text in (("m.json", '{"a":' * 99_999), ("m.toml", "a = " + "[" * 99_999)):
        result = run("convert", source, "b.nsf", "--meta", saved(name, text.encode()))
        assert name in error_of(result)
    assert not contents()


def test_a_batch_reports_each_bad_file_and_goes_on(sound):
    bad = [
        saved(kind, data[: len(data) // 4]) for kind, data in sound.items() if "sidd" not in kind
    ]
    bad += [saved("empty.ntf", b""), saved("text.tif", b"Dear Sir")]
    sources = [*bad, FIXTURES / "briefing.nsf"]
    for command, good in (
        (["convert", *sources, "."], "converted"),
        (["validate", *sources], "valid"),
    ):
        result = run("batch", *command, "--jobs", 1)
        lines = {line["path"]: line for line in map(json.loads, result.stdout.splitlines())}
        assert (result.exit_code, lines[str(sources[-1])]["status"]) == (2, good)
        assert {lines[str(path)]["status"] for path in bad} <= {"failed", "invalid"}
    assert list(contents()) == ["briefing.nsf"]


def _all_masked_out():
    """One block as large as the fields allow, which the mask table leaves out."""
    builder = rio_nsif.Builder("nitf")
    builder.add_image(np.eye(16, dtype="uint8"), nodata=0)
    data = built(builder)
    image = inspected(data).images[0]
    assert image.fields["IC"] == "NM"
    table = struct.pack(">IHHHI", 14, 4, 0, 0, 0xFFFFFFFF)
    data = patched(data, image.data_offset, table)
    return with_fields(data, NROWS=HUGE, NCOLS=HUGE, NPPBH=0, NPPBV=0)


def _sparse_tiff(side, bands=1, directories=1):
    tile = 16 * -(-side // 1600)
    tiles = [0] * (-(-side // tile)) ** 2
    tags = {
        Tag.ImageWidth: (Type.LONG, [side]),
        Tag.ImageLength: (Type.LONG, [side]),
        Tag.BitsPerSample: (Type.SHORT, [8]),
        Tag.PhotometricInterpretation: (Type.SHORT, [1]),
        Tag.SamplesPerPixel: (Type.SHORT, [bands]),
        Tag.TileWidth: (Type.LONG, [tile]),
        Tag.TileLength: (Type.LONG, [tile]),
        Tag.TileOffsets: (Type.LONG, tiles),
        Tag.TileByteCounts: (Type.LONG, tiles),
    }
    return tiff_head([tags] * directories, big=False)


def _vrt(width, height, nodata=""):
    place = "<SRS>EPSG:32631</SRS><GeoTransform>5e5,0.001,0,57e5,0,-0.001</GeoTransform>"
    band = f'<VRTRasterBand dataType="Byte" band="1">{nodata}</VRTRasterBand>'
    size = f'rasterXSize="{width}" rasterYSize="{height}"'
    return f"<VRTDataset {size}>{place}{band}</VRTDataset>".encode()


def _many_overflows():
    builder = base("nitf")
    for _ in range(999):
        builder.add_des(b"x" * 30, DESID="PLACEHOLDER", DESSHF=b"123456789")
    data = built(builder).replace(b"PLACEHOLDER ", b"TRE_OVERFLOW")
    return data.replace(b"0009123456789" + b"x" * 30, b"IXSHD 0010000ABCDEF00019" + b"x" * 19)


def test_oversized_input_under_caps_on_memory_and_time(sound):
    plain = built(base("nitf"))
    vast = {
        "masked.ntf": _all_masked_out(),
        "claimed.ntf": with_fields(plain, NROWS=HUGE, NCOLS=HUGE, NPPBH=0, NPPBV=0),
        "jpeg.ntf": with_fields(sound["jpeg.ntf"], NROWS=HUGE, NCOLS=HUGE, NPPBH=0, NPPBV=0),
        "blocks.ntf": with_fields(plain, NROWS=99_990, NCOLS=99_990, NBPR=9999, NBPC=9999),
        "records.ntf": with_fields(_all_masked_out(), NBPR=9999, NBPC=9999),
        "bands.ntf": with_fields(plain, NBANDS="099999"),
        "sparse.tif": _sparse_tiff(HUGE),
        "huge.vrt": _vrt(HUGE, HUGE),
        "void.vrt": _vrt(HUGE, HUGE, "<NoDataValue>0</NoDataValue>"),
    }
    jobs = {(n, c): arguments(c, saved(n, data)) for n, data in vast.items() for c in COMMANDS}
    many = {
        "ifds.tif": _sparse_tiff(16, directories=3000),
        "bands.tif": _sparse_tiff(1_000_000, bands=65_535),
        "overflow.ntf": _many_overflows(),
    }
    few = "validate", "info", "to-nsif"
    jobs |= {(n, c): arguments(c, saved(n, data)) for n, data in many.items() for c in few}
    jobs["part"] = ["convert", "../huge.vrt", "part.nsf", "--window", "5", "5", "64", "64"]
    found = in_child(jobs, AS=3 << 30, CPU=40, FSIZE=20 << 20)

    assert not [job for job, result in found.items() if "not enough memory" in result.stderr]
    for name in vast:
        for command in ("to-tiff", "to-cog", "to-nga", "to-jpeg", "preview"):
            assert name in error_of(found[name, command])
    for name in ("masked.ntf", "sparse.tif", "huge.vrt", "void.vrt"):
        for command in ("to-tiff", "to-jpeg", "preview"):
            assert "the limit is 1e+13" in error_of(found[name, command])
    assert "the limit is 1e+13" in error_of(found["bands.tif", "to-nsif"])
    assert "first 1000 directories" in found["ifds.tif", "validate"].stdout
    assert found["overflow.ntf", "validate"].exit_code == 1
    assert found["masked.ntf", "info"].exit_code == found["part"].exit_code == 0
    assert not list(Path().glob(".*"))


def test_open_refuses_what_it_cannot_index():
    with pytest.raises(rio_nsif.ReadError, match=r"a\.ntf: its 99,999,999 by"):
        rio_nsif.open(saved("a.ntf", _all_masked_out()))


@pytest.mark.parametrize("error", [KeyError("x"), rasterio.errors.RasterioIOError("two\nlines")])
def test_an_unforeseen_exception_is_one_line_that_blames_us(monkeypatch, error):
    def fail(source):
        raise error

    monkeypatch.setattr(rio_nsif, "info", fail)
    with pytest.raises(type(error)):
        run("info", "a.ntf")
    monkeypatch.delenv("RIO_NSIF_TRACEBACK")
    result = run("info", "a.ntf")
    assert result.stderr == error_of(result) + "\n"
    assert f"a fault in rio-nsif ({type(error).__name__}" in result.stderr
    assert "RIO_NSIF_TRACEBACK=1" in result.stderr
