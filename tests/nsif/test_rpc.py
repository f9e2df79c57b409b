"""RPC00B to and from rasterio's RPCs, and positions through it, judged by GDAL."""

import json
import re

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from rasterio.rpc import RPC
from rasterio.transform import RPCTransformer

import rio_nsif
from rio_nsif.fields.values import editable
from rio_nsif.geo.rpc import POLYNOMIALS, Rpc
from rio_nsif.nsif.geosde.rpc import rpc_tre
from rio_nsif.reports.notes import Notes
from tests.support import base, built, findings, geotiff, noise, run
from tests.support.geo import HEIGHT, WIDTH, converted, corners, rpcs, through, tres

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

COLS, ROWS = np.array([[0, 10, 0.5, 7.25, 10], [0, 0, 9.5, 3.5, 10]])
HEIGHTS = np.array([0, 100, 250, -20, 60.0])


def changed(model, **values):
    return RPC(**model.to_dict() | values)


def satellite(**values):
    """A scene of 30,000 by 40,000 pixels whose every term counts, with more digits than fit."""
    random = np.random.default_rng(3)
    size = np.array([1e-3] * 4 + [1e-4] * 6 + [1e-6] * 10)
    polynomials = {
        name: (getattr(rpcs(), name) * np.repeat([1, name.count("num"), 0], [1, 3, 16]))
        + size * random.uniform(-1, 1, 20)
        for name in POLYNOMIALS
    }
    frame = {"line_off": 19999.5, "line_scale": 20000.5, "samp_off": 14999.5, "samp_scale": 15000.5}
    frame |= {"lat_off": -33.123456, "lat_scale": 0.091234, "height_off": 100.4}
    frame |= {"long_off": 151.654321, "long_scale": 0.087654}
    return changed(rpcs(), **{k: v.tolist() for k, v in polynomials.items()} | frame | values)


def ground(model, cols, rows, heights=HEIGHTS):
    with RPCTransformer(model, RPC_PIXEL_ERROR_THRESHOLD=1e-6, RPC_MAX_ITERATIONS=50) as judge:
        return np.array(judge.xy(rows, cols, zs=heights, offset="ul"))


def pixels(model, longitudes, latitudes, heights=HEIGHTS):
    with RPCTransformer(model) as judge:
        return np.array(judge.rowcol(longitudes, latitudes, zs=heights, op=float))[::-1]


def assert_placed(path, model, to_full=None, within=1e-4):
    """`locate` both ways, and the RPCs that `open` gives, agree with GDAL's use of `model`."""
    to_full = to_full or Affine.identity()
    full = through(to_full, COLS, ROWS)
    there = rio_nsif.locate(path, COLS, ROWS, height=HEIGHTS)
    assert there.source == "RPC00B"
    assert pixels(model, there.x, there.y) == pytest.approx(full, abs=within)
    x, y = ground(model, *full)
    back = rio_nsif.locate(path, x, y, height=HEIGHTS, inverse=True)
    assert np.array([back.x, back.y]) == pytest.approx(np.array([COLS, ROWS]), abs=within)
    with rio_nsif.open(path) as dataset:
        assert pixels(dataset.rpcs, x, y) == pytest.approx(np.array([COLS, ROWS]), abs=within)


def from_geotiff(folder, model, to="nitf"):
    return converted(folder, to=to, crs=None, transform=None, rpcs=model)


def gdal_rpcs(path):
    with rasterio.open(path) as dataset:
        return dataset.rpcs


def ichipb(to_full, width=10, height=10, scale=1):
    fields = {"SCALE_FACTOR": scale}
    centres = (0.5, 0.5), (width - 0.5, 0.5), (0.5, height - 0.5), (width - 0.5, height - 0.5)
    for name, here in zip(("11", "12", "21", "22"), centres, strict=True):
        for side, (col, row) in (("OP", here), ("FI", through(to_full, *here))):
            fields |= {f"{side}_COL_{name}": col, f"{side}_ROW_{name}": row}
    return rio_nsif.make_tre("ICHIPB", fields)


def image_with(folder, *extensions, name="chip.ntf"):
    (folder / name).write_bytes(built(base("nitf", tres=extensions)))
    return folder / name


def rpc00b(model):
    return rpc_tre(Rpc(model.to_dict()))


@pytest.mark.parametrize("profile", ["nitf", "nsif"])
def test_rpcs_that_fit_come_back_as_they_were(tmp_path, profile):
    model = changed(rpcs(), err_bias=3.25, err_rand=0.5)
    written = from_geotiff(tmp_path, model, profile)
    assert not [note for note in written.notes if "RPC00B" in note]
    assert not findings(written.path)
    assert gdal_rpcs(written.path).to_dict() == model.to_dict()
    with rio_nsif.open(written.path) as dataset:
        assert dataset.rpcs.to_dict() == model.to_dict()
    for export in ("gtiff", "cog"):
        out = rio_nsif.convert(written.path, tmp_path / f"{export}.tif", profile=export).path
        assert gdal_rpcs(out).to_dict() == model.to_dict()


def test_rpc00b_that_gdal_wrote_is_read(tmp_path):
    source = geotiff(tmp_path / "a.tif", noise((10, 10)), crs=None, transform=None, rpcs=rpcs())
    rasterio.shutil.copy(source, tmp_path / "a.ntf", driver="NITF")
    assert_placed(tmp_path / "a.ntf", rpcs())
    assert rpc00b(rpcs()).data == rio_nsif.inspect(tmp_path / "a.ntf").images[0].tres[0].data


AWKWARD = {
    "many digits": {},
    "longitudes to 360": {"long_off": 200.123456},
    "across 180": {"long_off": 179.93},
    "offset before the image": {"samp_off": -1200.25, "line_off": -3.5},
    "long strip": {"line_off": 150_000, "line_scale": 150_000, "lat_scale": 0.7},
    "wider than its digits": {"samp_off": 120_000, "samp_scale": 120_000, "long_scale": 0.7},
    "vast height scale": {"height_scale": 20_000},
    "negative scale": {"lat_scale": -0.091234},
}


@pytest.mark.parametrize("case", AWKWARD)
def test_rpcs_that_do_not_fit_keep_their_positions(tmp_path, case):
    model = satellite(**AWKWARD[case])
    path = from_geotiff(tmp_path, model).path
    assert not findings(path)
    assert_placed(path, model, within=0.1)
    found = pixels(gdal_rpcs(path), *ground(model, COLS, ROWS))
    assert found == pytest.approx(np.array([COLS, ROWS]), abs=0.1)


def test_the_note_on_rounding_gives_the_distance(tmp_path):
    model, notes = changed(rpcs(), samp_scale=30_000), Notes()
    model.samp_num_coeff[1] = 1.0000004
    stored = gdal_rpcs(image_with(tmp_path, rpc_tre(Rpc(model.to_dict()), notes)))
    assert stored.samp_num_coeff[1] == 1
    edge = [10.02], [45.0], [100.0]
    (note,) = notes.publish()
    stated = float(re.search(r"rounded to the digits of RPC00B.* up to (\S+) pixel", note)[1])
    assert stated == pytest.approx(abs(pixels(model, *edge) - pixels(stored, *edge)).max(), 0.05)


def test_convert_notes_the_rounding(tmp_path):
    notes = from_geotiff(tmp_path, satellite()).notes
    assert any("rounded to the digits of RPC00B" in note for note in notes)


@pytest.mark.parametrize(
    ("given", "stored", "noted"),
    [(-1, 0, 0), (None, 0, 0), (1.234, 1.23, 1), (0.001, 0.01, 1), (20_000, 9999.99, 1)],
)
def test_error_estimates(given, stored, noted):
    notes = Notes()
    assert rpc_tre(Rpc(rpcs().to_dict() | {"err_bias": given}), notes).fields["ERR_BIAS"] == stored
    assert len(notes.publish()) == noted


def test_a_coefficient_too_great_for_the_field_is_refused(tmp_path):
    model = rpcs()
    model.line_num_coeff[19] = 1e10
    with pytest.raises(rio_nsif.NsifError, match="LINE_NUM_COEFF20"):
        from_geotiff(tmp_path, model)
    assert not (tmp_path / "out.nsf").exists()


CHIPS = {
    "none": None,
    "moved": Affine.translation(12_000, 31_000),
    "reduced": Affine(4, 0, 800, 0, 4, 1600),
    "squeezed": Affine(2, 0, 800, 0, 3, 1600),
    "mirrored": Affine(-1, 0, 800, 0, 1, 1600),
    "quarter turn": Affine(0, -1, 800, 1, 0, 1600),
    "rotated": Affine(0.8, -0.6, 9000, 0.6, 0.8, 1600),
}


@pytest.mark.parametrize("case", CHIPS)
def test_a_chip_is_placed_by_the_rpcs_of_its_full_image(tmp_path, case):
    tre, to_full = rpc00b(satellite()), CHIPS[case]
    model = gdal_rpcs(image_with(tmp_path, tre, name="full.ntf"))
    path = image_with(tmp_path, tre, *([ichipb(to_full)] if to_full else []))
    within = 0.05 if case == "rotated" else 1e-4
    assert_placed(path, model, to_full, within)
    exported = gdal_rpcs(rio_nsif.convert(path, tmp_path / "chip.tif").path)
    found = pixels(exported, *ground(model, *through(to_full or Affine.identity(), COLS, ROWS)))
    assert found == pytest.approx(np.array([COLS, ROWS]), abs=within)


def test_a_reduced_chip_one_pixel_wide_keeps_its_scale(tmp_path):
    to_full = Affine(2, 0, 6, 0, 2, 8)
    path = image_with(tmp_path, rpc00b(rpcs()), ichipb(to_full, width=1, scale=2))
    assert_placed(path, rpcs(), to_full)


@pytest.mark.parametrize("case", ["warped", "cut short", "collapsed", "failed fit"])
def test_rpcs_that_may_not_hold_give_no_position(tmp_path, case):
    tre, chip = rpc00b(rpcs()), ichipb(Affine.translation(5, 5))
    extensions = {
        "warped": (tre, rio_nsif.make_tre("ICHIPB", {"XFRM_FLAG": 1})),
        "cut short": (tre, rio_nsif.Tre("ICHIPB", chip.data[:-8])),
        "collapsed": (tre, ichipb(Affine(0, 0, 5, 0, 0, 5))),
        "failed fit": (rio_nsif.make_tre("RPC00B", editable(tre.fields) | {"SUCCESS": 0}),),
    }
    with pytest.raises(rio_nsif.UsageError, match="does not say where"):
        rio_nsif.locate(image_with(tmp_path, *extensions[case]), 1, 1)


def test_a_window_of_a_geotiff_moves_its_rpcs(tmp_path):
    window = {"window": (40, 25, 10, 10)}
    path = converted(
        tmp_path, to="nitf", options=window, crs=None, transform=None, rpcs=rpcs()
    ).path
    assert "ICHIPB" not in tres(path)
    assert_placed(path, rpcs(), Affine.translation(40, 25))


def test_a_split_image_has_one_model(tmp_path):
    split = {"segment_bytes": WIDTH * HEIGHT // 4}
    path = converted(tmp_path, to="nitf", options=split, crs=None, transform=None, rpcs=rpcs()).path
    assert len(rio_nsif.inspect(path).images) > 2
    found = rio_nsif.locate(path, *corners(), height=250)
    assert pixels(rpcs(), found.x, found.y, [250] * 4) == pytest.approx(corners(), abs=1e-3)


def test_the_command_locates_both_ways(tmp_path):
    path = from_geotiff(tmp_path, rpcs()).path
    expected = ground(rpcs(), [7.25], [3.5], [250])[:, 0].tolist()
    there = run("locate", path, "--height", 250, stdin="[7.25, 3.5]")
    assert json.loads(there.stdout) == pytest.approx(expected, abs=1e-7)
    back = run("locate", path, "--height", 250, "--inverse", stdin=json.dumps(expected))
    assert json.loads(back.stdout) == pytest.approx([7.25, 3.5], abs=1e-3)
