"""BANDSB to and from bands. Its bytes are packed here by hand, and GDAL reads ours."""

import struct

import pytest
import rasterio
from lxml import etree

import rio_nsif
from tests.support import base, findings, geotiff, noise, run

pytestmark = pytest.mark.usefixtures("in_tmp_path")
BANDS = [("Blue", 0.48, 0.06, 0.01, -1), ("Red", 0.66, 0.04, 0.02, -2), ("NIR", 0.83, 0.12, 0.5, 0)]


def bandsb(bands=BANDS, cube=(1, 0), unit=b"U"):
    mask = 1 << 28 | 1 << 24 | 1 << 23 | 1 << 18 | 1
    data = b"%05d%-24sS" % (len(bands), b"RADIANCE") + struct.pack(">ff", *cube)
    data += b"0001.00M" * 4 + bytes(48) + struct.pack(">I", mask) + unit
    for name, centre, width, gain, offset in bands:
        data += f"{name:50}{centre:07.7g}{width:07.7g}".encode() + struct.pack(">ff", gain, offset)
    return data + b"0100ICOUNTS " + b"".join(b"%010d" % (n + 1) for n in range(len(bands)))


def scene(data, path="scene.ntf"):
    builder = rio_nsif.Builder("nitf")
    tres = [rio_nsif.Tre("BANDSB", data)]
    builder.add_image(noise((3, 16, 16), "uint16"), tres=tres, IREP="MULTI", ICAT="MS")
    builder.write(path)
    return path


def by_gdal(path, name):
    with rasterio.open(path) as dataset:
        root = etree.fromstring(dataset.tags(ns="xml:TRE")["xml:TRE"].encode())
    return root.xpath(f"//tre[@name='BANDSB']//group/field[@name='{name}']/@value")


def microns(dataset, name="CENTRAL_WAVELENGTH_UM"):
    return [float(dataset.tags(index, "IMAGERY")[name]) for index in dataset.indexes]


@pytest.mark.parametrize("command", [("convert", "out.tif"), ("vrt", "out.vrt")])
def test_exports_get_wavelengths_gains_and_offsets(command):
    assert run(command[0], scene(bandsb()), command[1]).exit_code == 0
    with rasterio.open(command[1]) as dataset:
        assert dataset.descriptions == ("Blue", "Red", "NIR")
        assert (dataset.scales, dataset.offsets) == ((0.01, 0.02, 0.5), (-1, -2, 0))
        assert dataset.units[0] == "W/(m2 sr um)"
        assert microns(dataset) == [0.48, 0.66, 0.83]
        assert microns(dataset, "FWHM_UM") == pytest.approx([0.06, 0.04, 0.12])


def test_wavenumbers_become_wavelengths():
    bands = [("A", 1000, 10, 1, 0), ("B", 2000, 10, 1, 0), ("C", 2500, 10, 1, 0)]
    with rio_nsif.open(scene(bandsb(bands, unit=b"W"))) as dataset:
        assert microns(dataset) == pytest.approx([10, 5, 4])


def test_factors_of_both_cube_and_band_are_applied_with_a_warning():
    with pytest.warns(rio_nsif.NsifWarning, match="order is not verified"):
        dataset = rio_nsif.open(scene(bandsb(cube=(2, 5))))
    with dataset:
        assert (dataset.scales, dataset.offsets) == ((0.02, 0.04, 1), (3, 1, 5))


def test_the_cubes_factors_alone_are_applied_once():
    fields = {"SCALE_FACTOR": 0.5, "ADDITIVE_FACTOR": 3, "EXISTENCE_MASK": 0, "bands": [{}] * 3}
    with rio_nsif.open(scene(rio_nsif.make_tre("BANDSB", fields).data)) as dataset:
        assert (dataset.scales, dataset.offsets) == ((0.5,) * 3, (3,) * 3)


def test_a_bandsb_of_other_bands_is_not_used():
    result = run("convert", scene(bandsb(BANDS[:2])), "out.tif")
    assert "does not fit its bands" in result.stderr
    with rasterio.open("out.tif") as dataset:
        assert dataset.scales == (1, 1, 1)


def test_picked_bands_keep_their_entries():
    result = run("convert", scene(bandsb()), "out.ntf", "-b", "3,1", "--verify")
    assert (result.exit_code, "cut to the picked bands" in result.stderr) == (0, True)
    assert by_gdal("out.ntf", "BANDID") == ["NIR", "Blue"]
    assert list(map(int, by_gdal("out.ntf", "APN"))) == [3, 1]


def test_scaled_samples_get_gains_that_give_the_same_values():
    run("convert", scene(bandsb()), "out.ntf", "--scale", "0,510", "--dtype", "uint8")
    assert list(map(float, by_gdal("out.ntf", "SCALE_FACTOR"))) == pytest.approx([0.02, 0.04, 1])


def test_stated_wavelengths_replace_it():
    meta = {"bands": [{"wavelength_nm": [centre]} for centre in (500, 600, 700)]}
    rio_nsif.convert(scene(bandsb()), "out.ntf", meta=meta)
    assert list(map(float, by_gdal("out.ntf", "CWAVE"))) == [0.5, 0.6, 0.7]


def test_it_is_written_from_a_source_with_wavelengths():
    geotiff("in.tif", noise((2, 16, 16), "uint16"))
    with rasterio.open("in.tif", "r+") as dataset:
        dataset.scales, dataset.offsets = (0.123456789012, 2), (0.1, 0)
        for index, centre in ((1, 0.4825), (2, 10.895)):
            dataset.update_tags(index, "IMAGERY", CENTRAL_WAVELENGTH_UM=centre, FWHM_UM=0.05)
    assert run("convert", "in.tif", "out.ntf", "--keep-all").exit_code == 0
    assert not findings("out.ntf")
    assert list(map(float, by_gdal("out.ntf", "CWAVE"))) == [0.4825, 10.895]
    assert list(map(float, by_gdal("out.ntf", "LBOUND"))) == [0.4575, 10.87]
    with rio_nsif.open("out.ntf") as dataset:
        assert (dataset.scales, dataset.offsets) == ((0.123456789012, 2), (0.1, 0))


def test_a_warp_keeps_the_quantity_and_the_bad_bands():
    geotiff("in.tif", noise((2, 16, 16)))
    bands = [{"BAD_BAND": flag, "CWAVE": centre} for flag, centre in ((1, 0.5), (0, 0.6))]
    fields = {"RADIOMETRIC_QUANTITY": "RADIANCE", "EXISTENCE_MASK": 1 << 27 | 1 << 24}
    fields |= {"WAVE_LENGTH_UNIT": "U", "bands": bands}
    rio_nsif.convert("in.tif", "in.ntf", meta={"tres": [{"tag": "BANDSB", "fields": fields}]})
    run("convert", "in.ntf", "out.ntf", "--dst-crs", "EPSG:4326")
    assert by_gdal("out.ntf", "BAD_BAND") == ["1", "0"]
    assert (
        rio_nsif.inspect("out.ntf").images[0].tres[1].fields["RADIOMETRIC_QUANTITY"] == "RADIANCE"
    )
    assert "describe the source" in run("convert", "in.ntf", "out.tif", "-b", "2").stderr
    with rasterio.open("out.tif") as dataset:
        assert dataset.tags(1)["BAD_BAND"] == "YES"
    run("edit", "out.ntf", "--set", "BANDSB.CWAVE1=0.4")
    assert "ISUBCAT1 and BANDSB give other" in run("convert", "out.ntf", "again.tif").stderr


def test_bands_without_wavelengths_get_none():
    base("nitf").write("plain.ntf")
    assert not rio_nsif.inspect("plain.ntf").images[0].tres
