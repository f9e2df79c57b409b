"""`--window` on NSIF and NITF sources: each pixel stays where it was on the ground."""

import re

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from rasterio.control import GroundControlPoint
from rasterio.transform import RPCTransformer

import rio_nsif
from rio_nsif import Builder, Tre
from tests.support import UTM, base, findings, needs_corpus, noise, sidd
from tests.support.copies import copied, saved, tags, tre_of
from tests.support.folders import CORPUS, FIXTURES
from tests.support.geo import META, area, collection, converted, gdal_error, grid, grid_at, rpcs
from tests.support.sidd import gdal_read, read, xml_in

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

CURVED = [
    GroundControlPoint(row, col, 10 + col * 1e-4 + row**2 * 2e-8, 45 - row * 1e-4 + col**2 * 1e-8)
    for row in (0.5, 13.5, 26.5, 39.5)
    for col in (0.5, 20.5, 40.5, 59.5)
]
LOCAL = "+proj=eqearth +datum=WGS84"
SPLIT = {"segment_bytes": 900}
#: What gives the position of each source, and how it is made.
MODELS = {
    "GEOLOB": {"crs": "EPSG:4326", "transform": grid(10, 45, 1e-4)},
    "GEOLOB across 180": {"crs": "EPSG:4326", "transform": grid(179.998, 45, 1e-4)},
    "MAPLOB": {},
    "MAPLOB on ED50": {"crs": "EPSG:23031"},
    "MAPLOB split": {"options": SPLIT},
    "REGPTB rotated": {"transform": UTM["transform"] @ Affine.rotation(30)},
    "REGPTB rotated split": {"transform": UTM["transform"] @ Affine.rotation(30), "options": SPLIT},
    "REGPTB curved": {"crs": "EPSG:4326", "transform": None, "gcps": CURVED},
    "REGPTB and WKT": {"crs": LOCAL, "transform": grid_at(LOCAL, 10, 45, 10)},
    "GRDPSB": {"crs": None, "transform": None, "rpcs": rpcs()},
    "GRDPSB split": {"crs": None, "transform": None, "rpcs": rpcs(), "options": SPLIT},
}
CORNERS = {
    "level": ("G", "510040N0030000E510040N0030100E510000N0030100E510000N0030000E"),
    "skewed": ("G", "510040N0030010E510050N0030130E510000N0030100E505950N0030000E"),
    "decimal": ("D", "+51.040+003.000+51.040+003.060+51.000+003.060+51.000+003.000"),
    "UTM": ("N", "315000055699995315005955699995315005955699605315000055699605"),
}
WINDOWS = [(7, 9, 30, 20), (50, 33, 10, 7), (0, 0, 2, 2)]


def cut(source, window, name="chip", **options):
    target = source.with_name(name + source.suffix)
    return target, *copied(source, target, window=window, **options)


def made(folder, **how):
    converted(folder, **how)
    return folder / "out.nsf"


def assert_in_place(chip, source, window, within=0.01):
    col, row, width, height = window
    pixels = read(source)[:, row : row + height, col : col + width]
    assert np.array_equal(read(chip), pixels)
    x, y = np.meshgrid(np.linspace(0, width, 5), np.linspace(0, height, 5))
    ground = rio_nsif.locate(chip, x, y)
    back = rio_nsif.locate(source, ground.x, ground.y, inverse=True)
    assert np.hypot(back.x - x - col, back.y - y - row).max() < within


@pytest.mark.parametrize("window", WINDOWS, ids=str)
@pytest.mark.parametrize("profile", ["nsif", "iif"])
@pytest.mark.parametrize("model", MODELS)
def test_every_model_keeps_its_position(tmp_path, model, profile, window):
    source = made(tmp_path, to=profile, **MODELS[model])
    assert model.split()[0] in rio_nsif.locate(source, 0, 0).source
    chip, file, notes = cut(source, window, profile=profile)
    assert_in_place(chip, source, window)
    assert findings(chip, profile) == []
    assert "dropped" not in notes
    assert len(file.texts) == ("WKT" in model)
    assert len(file.images) == 1 + 3 * ("GRDPSB" in model)


@pytest.mark.parametrize("window", WINDOWS, ids=str)
@pytest.mark.parametrize("name", CORNERS)
def test_igeolo_alone_gains_a_geosde_that_is_exact(tmp_path, name, window):
    builder, (form, corners) = Builder("nitf"), CORNERS[name]
    builder.add_image(noise((40, 60)), ICORDS=form, IGEOLO=corners)
    chip, file, _ = cut(source := saved(builder, tmp_path / "in.ntf"), window)
    assert_in_place(chip, source, window)
    assert file.images[0].fields["IGEOLO"] != corners
    assert findings(chip) == []


@pytest.mark.parametrize("model", ["GEOLOB", "MAPLOB", "MAPLOB split"])
def test_plain_gdal_places_a_rectified_chip(tmp_path, model):
    chip, *_ = cut(made(tmp_path, **MODELS[model]), (7, 19, 30, 20))
    whole = UTM | MODELS[model]
    assert gdal_error(chip, whole["crs"], whole["transform"] @ Affine.translation(7, 19)) < 0.01


def test_sharply_curved_points_say_how_well_they_are_followed(tmp_path):
    bent = [GroundControlPoint(p.row, p.col, p.x + p.row**2 * 2e-7, p.y) for p in CURVED]
    source = made(tmp_path, **MODELS["REGPTB curved"] | {"gcps": bent})
    chip, _, notes = cut(source, WINDOWS[0])
    stated = float(re.search(r"to within (\S+) pixels", notes)[1])
    assert 0.01 < stated < 0.05
    assert_in_place(chip, source, WINDOWS[0], within=1.05 * stated)


def test_an_image_in_another_system_does_not_take_the_files(tmp_path):
    """GEOPSB is in zone 31, for the first image; the second has only corners, in zone 32."""
    first = rio_nsif.inspect(made(tmp_path))
    builder = Builder("nsif", tres=[Tre(tre.tag, tre.data) for tre in first.tres])
    corners = CORNERS["UTM"][1]
    other = "".join("32" + corners[at + 2 : at + 15] for at in range(0, 60, 15))
    builder.add_image(noise((40, 60)), ICORDS="N", IGEOLO=other)
    maplob = Tre("MAPLOB", tre_of(first.images[0], "MAPLOB").data)
    builder.add_image(noise((40, 60)), tres=[maplob], ICORDS="N", IGEOLO=corners)
    source = saved(builder, tmp_path / "two.nsf")
    with pytest.raises(rio_nsif.UsageError, match="share a GEOPSB"):
        cut(source, WINDOWS[0])
    assert_in_place(cut(source, WINDOWS[0], image=1)[0], source, WINDOWS[0])


def in_pixels(ring):
    points = [~UTM["transform"] @ (point["LON"], point["LAT"]) for point in ring["points"]]
    return pytest.approx(shapely.Polygon(points).bounds, abs=0.06)


def feature(*box, **properties):
    return area(UTM["transform"], UTM["crs"], *box, **properties)


@pytest.mark.parametrize("options", [{}, SPLIT], ids=["whole", "split"])
def test_polygons_are_cut_to_the_chip(tmp_path, options):
    regions = collection(
        feature(0, 0, 20, 40, horizontal_m=1), feature(50, 0, 60, 9, horizontal_m=2)
    )
    scenes = {"west": (0, 0, 30, 40), "middle": (30, 0, 50, 40), "east": (50, 0, 60, 40)}
    meta = META | {"accuracy": {"horizontal_m": 5, "regions": regions}}
    meta |= {"sources": [{"id": name, "area": feature(*box)} for name, box in scenes.items()]}
    source = made(tmp_path, to="iif", meta=meta, options=options)
    chip, file, _ = cut(source, (10, 18, 30, 10), profile="iif")
    (image,) = file.images
    assert in_pixels(tre_of(image, "BNDPLB").fields) == (10, 18, 40, 28)
    regions = {each["AAH"]: in_pixels(each) for each in tre_of(image, "ACCPOB").fields["regions"]}
    assert regions == {1: (10, 18, 20, 28), 5: (20, 18, 40, 28)}
    scenes = tre_of(image, "SNSPSB").fields["scenes"]
    scenes = {scene["SID"]: in_pixels(scene["polygons"][0]) for scene in scenes}
    assert scenes == {"west": (10, 18, 30, 28), "middle": (30, 18, 40, 28)}
    assert findings(chip, "iif") == []


def test_a_boundary_spans_the_segments_that_a_chip_crosses(tmp_path):
    _, file, _ = cut(made(tmp_path, to="iif", options=SPLIT), (5, 10, 20, 25))
    assert in_pixels(tre_of(file.images[0], "BNDPLB").fields) == (5, 10, 25, 35)


def test_a_chip_outside_the_boundary_loses_it(tmp_path):
    pixels = noise((40, 60)) * (np.arange(60) < 20).astype("uint8")
    _, file, notes = cut(made(tmp_path, array=pixels, to="iif", nodata=0), (40, 0, 10, 10))
    assert "BNDPLB" not in tags(file.images[0])
    assert "outside the source's BNDPLB" in notes


def test_the_tres_of_every_segment_reach_the_chip(tmp_path):
    builder = base(tres=[Tre("ZZBOTH", b"upper")])
    lower = [Tre("ZZBOTH", b"lower"), Tre("ZZONLY", b"lower")]
    builder.add_image(noise((10, 10)), tres=lower, IALVL=1, ILOC=(10, 0))
    _, file, notes = cut(saved(builder, tmp_path / "in.nsf"), (2, 8, 5, 5))
    assert tags(file.images[0]) == ["ZZBOTH", "ZZONLY", "ICHIPB"]
    assert "the ZZBOTH of image 2 is dropped" in notes


@pytest.fixture
def sensed(tmp_path):
    """64 by 64 pixels with RPC00B, whose offsets are 32."""
    model = rpcs()
    model.line_off = model.samp_off = model.line_scale = model.samp_scale = 32
    converted(tmp_path, noise((64, 64)), to="nitf", crs=None, transform=None, rpcs=model)
    return (tmp_path / "out.nsf").rename(tmp_path / "sensed.ntf")


@pytest.mark.parametrize("first", [None, (30, 20, 30, 40)], ids=["chip", "chip of a chip"])
def test_rpc00b_stays_and_ichipb_places_the_chip(sensed, first):
    source = cut(sensed, first, "first")[0] if first else sensed
    col, row = first[:2] if first else (0, 0)
    chip, file, _ = cut(source, (40 - col, 40 - row, 8, 8))
    (image,), (whole,) = file.images, rio_nsif.inspect(sensed).images
    assert tags(image) == ["RPC00B", "ICHIPB"]
    assert tre_of(image, "RPC00B").data == tre_of(whole, "RPC00B").data
    assert_in_place(chip, sensed, (40, 40, 8, 8))
    assert findings(chip) == []
    with rasterio.open(chip) as seen, rasterio.open(sensed) as full:
        link = {name[6:]: float(v) for name, v in seen.tags().items() if name.startswith("ICHIP_")}
        corners = np.transpose(seen.xy([0, 0, 7, 7], [0, 7, 7, 0]))  # from IGEOLO
        with RPCTransformer(full.rpcs, RPC_PIXEL_ERROR_THRESHOLD=1e-6) as gdal:
            x, y = gdal.xy([40, 40, 47, 47], [40, 47, 47, 40], zs=[100] * 4)
    for corner, (down, across) in {"11": (0, 0), "12": (0, 7), "21": (7, 0), "22": (7, 7)}.items():
        found = [
            link[f"{side}_{axis}_{corner}"] for side in ("OP", "FI") for axis in ("ROW", "COL")
        ]
        assert found == [down + 0.5, across + 0.5, down + 40.5, across + 40.5]
    assert (link["FI_ROW"], link["FI_COL"]) == (64, 64)
    ours = rio_nsif.locate(chip, x, y, inverse=True, height=100)
    assert np.allclose([ours.x, ours.y], [[0.5, 7.5, 7.5, 0.5], [0.5, 0.5, 7.5, 7.5]], atol=0.01)
    assert np.allclose(corners, np.transpose([x, y]), rtol=0, atol=1 / 3600)


def test_corners_of_the_whole_image_are_dropped(tmp_path):
    source = saved(base("nitf", tres=[Tre("CSCRNA", b"N" * 109)]), tmp_path / "in.ntf")
    _, file, notes = cut(source, (1, 1, 5, 5))
    assert tags(file.images[0]) == []
    assert "CSCRNA is stale" in notes


def picture(path, row, col):
    """15 rows by 20 columns of what is displayed."""
    top = rio_nsif.preview(path, target := path.with_suffix(".png")).top + row
    return gdal_read(target)[:3, top : top + 15, col : col + 20]


@pytest.mark.parametrize("attached", [0, 1])
@pytest.mark.parametrize(("place", "origin"), [((22, 33), (0, 0)), ((18, 33), (20, 30))])
def test_overlays_keep_their_place(tmp_path, attached, place, origin):
    """An overlay that starts above the chip cannot move up, so the chip moves down."""
    builder = Builder("nitf")
    builder.add_image(noise((60, 60)))
    builder.add_image(np.full((6, 6), 255, "uint8"), IALVL=attached, ILOC=place)
    builder.add_image(np.zeros((2, 2), "uint8"), IALVL=2, ILOC=(3, 3))
    source = saved(builder, tmp_path / "in.ntf")
    chip, file, _ = cut(source, (30, 20, 20, 15))
    assert file.images[0].fields["ILOC"] == origin
    assert np.array_equal(picture(chip, *origin), picture(source, 20, 30))
    assert rio_nsif.validate(chip).valid


def test_graphics_keep_their_place(tmp_path):
    source = tmp_path / "in.nsf"
    source.write_bytes((FIXTURES / "briefing.nsf").read_bytes())
    chip, file, _ = cut(source, (3, 2, 40, 30))
    old, moved = rio_nsif.inspect(source).graphics, file.graphics
    assert [graphic.read() for graphic in moved] == [graphic.read() for graphic in old] != []
    for name in ("SLOC", "SBND1", "SBND2"):
        assert old[0].fields["SALVL"] == 1
        assert np.subtract(old[0].fields[name], moved[0].fields[name]).tolist() == [2, 3]
        assert moved[1].fields[name] == old[1].fields[name]  # it moves with the second image
    assert rio_nsif.validate(chip).valid


def test_a_sidd_records_its_chip(tmp_path):
    sidd.make(source := tmp_path / "in.ntf")
    chip, *_ = cut(source, WINDOWS[0])
    assert "GeometricChip" in xml_in(chip)[0]
    assert_in_place(chip, source, WINDOWS[0])
    report = rio_nsif.validate(chip)
    assert (report.profile, report.findings) == ("sidd", [])


@needs_corpus
def test_a_sicd_chip_as_nsif_says_that_it_is_no_sicd(tmp_path):
    source, chip = CORPUS / "nitf/six/cropped_sicd_extra_des.nitf", tmp_path / "chip.nsf"
    file, notes = copied(source, chip, window=(1, 1, 3, 3))
    others = [des.read() for des in rio_nsif.inspect(source).des if b"<SICD" not in des.read()]
    assert [des.read() for des in file.des] == others != []
    assert "so it is dropped: the result is no SICD" in notes
    assert np.array_equal(read(chip), read(source)[:, 1:4, 1:4])


def test_a_window_off_the_image_is_refused(tmp_path):
    with pytest.raises(rio_nsif.UsageError, match="not within its 60 by 40 pixels"):
        cut(made(tmp_path), (50, 0, 20, 20))
    assert not (tmp_path / "chip.nsf").exists()
