"""Python callers pass rasterio's own values, and get errors in their own words."""

import inspect
import io
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.enums import Resampling
from rasterio.windows import Window

import rio_nsif
from rio_nsif import Options, UsageError
from rio_nsif.api.arguments import KINDS
from rio_nsif.cli import nsif
from rio_nsif.reports.keywords import flag_of, for_caller
from tests.support import geotiff, noise, run
from tests.support.folders import FIXTURES

SCENE = FIXTURES / "scene.tif"


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("window", Window(1, 2, 3, 4), (1, 2, 3, 4)),
        ("window", Window(1.5, 2.0000001, 3, 3.9999999), (1, 2, 4, 4)),
        ("window", ((2, 6), (1, 4)), (1, 2, 3, 4)),
        ("window", (slice(2, 6), slice(4)), (0, 2, 4, 4)),
        ("window", np.array([1, 2, 3, 4]), (1, 2, 3, 4)),
        ("resampling", Resampling.cubic_spline, "cubic_spline"),
        ("bidx", 2, (2,)),
        ("bidx", np.int64(2), (2,)),
        ("bidx", ["3,1", "4..5"], (3, 1, 4, 5)),
        ("bidx", None, ()),
        ("dtype", np.uint16, "uint16"),
        ("bounds", rasterio.coords.BoundingBox(1, 2, 3, 4), (1, 2, 3, 4)),
        ("res", np.array([1, 2]), (1, 2)),
        ("sidd_xml", Path("a.xml"), (Path("a.xml"),)),
    ],
)
def test_rasterios_values_are_taken(name, given, meant):
    assert getattr(Options(**{name: given}), name) == meant


@pytest.mark.parametrize("name", Options.__dataclass_fields__)
def test_each_option_refuses_a_wrong_type_by_name(name):
    with pytest.raises(UsageError, match=rf"^{name}\b") as caught:
        Options(**{name: object()})
    assert "--" not in str(caught.value)


def test_each_flag_of_convert_is_an_option_or_an_argument():
    flags = {flag for each in nsif.get_command(None, "convert").params for flag in each.opts}
    assert {flag_of(name) for name in Options.__dataclass_fields__} <= flags
    assert {each.name for each in nsif.get_command(None, "convert").params} - set(
        Options.__dataclass_fields__
    ) == {"src", "dst", "profile", "meta", "quiet"}


def arguments():
    for name in rio_nsif.__all__:
        if inspect.isfunction(function := getattr(rio_nsif, name)) and name not in (
            "open",
            "make_tre",
        ):
            keys = inspect.signature(function).parameters
            arrays = ("height",) * (name == "locate")
            yield from ((name, key) for key in keys if key in KINDS and key not in arrays)


@pytest.mark.parametrize(("name", "key"), list(arguments()))
def test_each_argument_refuses_a_wrong_type_by_name(name, key):
    with pytest.raises(rio_nsif.NsifError, match=rf"^{key}\b") as caught:
        getattr(rio_nsif, name)(**{key: object()})
    assert isinstance(caught.value, TypeError)


def test_a_text_file_is_no_source_or_target(tmp_path):
    for source, target in (
        (io.StringIO(), tmp_path / "a.ntf"),
        (SCENE, io.StringIO()),
        (None, "a.ntf"),
    ):
        with pytest.raises(UsageError, match="binary file"):
            rio_nsif.convert(source, target)


def test_overwrite_is_an_option_and_errors_name_it_as_the_caller_would(tmp_path):
    rio_nsif.convert(SCENE, out := tmp_path / "a --res.ntf")
    with pytest.raises(rio_nsif.WriteError) as caught:
        rio_nsif.convert(SCENE, out)
    assert str(caught.value) == f"{out}: it exists; pass overwrite=True to replace it"
    assert "pass --overwrite" in run("convert", SCENE, out).stderr
    assert rio_nsif.convert(SCENE, out, options=Options(overwrite=True)).path == str(out)


def test_a_batch_words_its_errors_for_its_caller(tmp_path):
    source = geotiff(tmp_path / "s.tif", noise((5, 5)))
    (outcome,) = rio_nsif.batch_convert(source, tmp_path / "out", options=Options(bidx=2), jobs=1)
    assert outcome.error == "it has no band 2; bidx takes 1 to 1"
    assert (
        "--bidx takes" in run("batch", "convert", source, tmp_path / "out", "-b", 2, "-j", 1).stdout
    )


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("pass --dst-crs utm or --dst-crs EPSG:4326", "pass dst_crs='utm' or dst_crs='EPSG:4326'"),
        ("--res 0.5 would leave it; --res is 3", "res=0.5 would leave it; res is 3"),
        ("use --co COMPRESS=DEFLATE", "use creation_options={'COMPRESS': 'DEFLATE'}"),
        (
            "the source's --set ICAT, or its --dtype uint8.",
            "the source's fields={'ICAT': ...}, or its dtype='uint8'.",
        ),
        ("see `nsif convert --window`, not 'a --b' or x--y", None),
    ],
)
def test_flags_become_keywords(message, words):
    assert for_caller(message) == (words or message)


def test_sources_may_come_from_a_generator(tmp_path):
    written = rio_nsif.convert(
        FIXTURES.glob("scene.tif"), tmp_path / "a.ntf", options=Options(mosaic=True)
    )
    assert rio_nsif.validate(written.path).valid
