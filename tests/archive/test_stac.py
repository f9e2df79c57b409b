"""Footprints and clouds from CSSHPA, and what STAC items say of a collection."""

import io
import json
from pathlib import Path

import pystac
import pytest
import shapefile
from PIL import Image
from shapely.geometry import shape

import rio_nsif
from tests.nsif.test_spectra import bandsb
from tests.support import noise, run
from tests.support.folders import FIXTURES

pytestmark = pytest.mark.usefixtures("in_tmp_path")
CORNERS = "+51.000+010.000+51.000+011.000+50.000+011.000+50.000+010.000"
CSEXRA = {"GEO_MEAN_GSD": 20, "OBLIQUITY_ANGLE": 12.5, "AZ_OF_OBLIQUITY": 200}
CSEXRA |= {"SUN_AZIMUTH": 150.25, "SUN_ELEVATION": 40}


def shapes(builder, use, *boxes, cut=None):
    parts = {name: io.BytesIO() for name in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, shapeType=shapefile.POLYGON) as writer:
        writer.field("ID", "N")
        for west, south, east, north in boxes:
            writer.poly([[(west, south), (west, north), (east, north), (east, south)]])
            writer.record(1)
    subheader, data = f"{use:25}{'POLYGON':10}" + f"{'PAN':18}" * (use == "CLOUD_SHAPES"), b""
    for name in ("dbf", "shx", "shp"):
        subheader += f"{name.upper()}{len(data):06}"
        data += parts[name].getvalue()
    builder.add_des(data[:cut], DESID="CSSHPA DES", DESSHF=subheader.encode())


def scene(cut=None):
    builder = rio_nsif.Builder("nitf")
    tres = [rio_nsif.Tre("BANDSB", bandsb()), rio_nsif.make_tre("CSEXRA", CSEXRA)]
    tres.append(rio_nsif.make_tre("CSDIDA", {"PLATFORM_CODE": "WV", "VEHICLE_ID": "03"}))
    pixels = noise((3, 100, 100), "uint16")
    builder.add_image(pixels, tres=tres, IREP="MULTI", ICAT="MS", ICORDS="D", IGEOLO=CORNERS)
    shapes(builder, "IMAGE_SHAPE", (10, 50, 10.8, 51), cut=cut)
    shapes(builder, "CLOUD_SHAPES", (10, 50, 10.2, 50.5), (10.6, 50.5, 10.8, 51))
    builder.write("scene.ntf")
    return "scene.ntf"


def boxes(path, layer):
    features = json.loads(run("footprint", path, "--layer", layer).stdout)["features"]
    return [(each["properties"]["source"], shape(each["geometry"]).bounds) for each in features]


def item_of(*arguments):
    (found,) = json.loads(run("footprint", "--stac", *arguments).stdout)["features"]
    item = pystac.Item.from_dict(found)
    assert len(item.validate()) == 1 + len(found["stac_extensions"])
    return item


def test_shapefiles_give_the_footprint_and_the_clouds():
    assert boxes(scene(), "image") == [("CSSHPA", (10, 50, 10.8, 51))]
    assert [box for _, box in boxes("scene.ntf", "clouds")] == [
        (10, 50, 10.2, 50.5),
        (10.6, 50.5, 10.8, 51),
    ]


def test_a_chip_has_only_its_part_of_them():
    run("convert", scene(), "chip.ntf", "--window", "50", "0", "50", "40")
    assert boxes("chip.ntf", "image")[0][1] == pytest.approx((10.5, 50.6, 10.8, 51), abs=0.01)
    assert len(boxes("chip.ntf", "clouds")) == 1
    assert item_of("chip.ntf").ext.eo.cloud_cover == pytest.approx(66.7, abs=0.5)


def test_a_damaged_shapefile_gives_way_to_the_corners():
    assert "cannot be read" in run("footprint", scene(cut=-20)).stderr
    assert boxes("scene.ntf", "image")[0][0] == "IGEOLO"


def test_an_item_has_the_collection_in_the_standard_extensions():
    item = item_of(scene(), "--thumbnails", "small")
    assert (item.common_metadata.gsd, item.common_metadata.platform) == (0.508, "WV03")
    view, data = item.ext.view, item.assets["data"].ext
    assert (view.sun_azimuth, view.sun_elevation) == (150.25, 40)
    assert (view.incidence_angle, view.azimuth, item.ext.eo.cloud_cover) == (12.5, 200, 25)
    assert [(band.name, band.center_wavelength) for band in data.eo.bands][2] == ("NIR", 0.83)
    assert [band.scale for band in data.raster.bands] == [0.01, 0.02, 0.5]
    assert Path(item.assets["thumbnail"].href) == Path("small/scene.thumb.png").absolute()
    assert Image.open(item.assets["thumbnail"].href).width == 100


def test_a_grid_gives_its_pixel_size_and_no_angles():
    item = item_of(FIXTURES / "scene.tif")
    assert item.common_metadata.gsd == pytest.approx(abs(item.ext.proj.transform[0]), rel=2e-3)
    assert not item.ext.has("view")
    assert "thumbnail" not in item.assets
