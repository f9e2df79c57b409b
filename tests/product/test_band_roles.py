"""bands.role takes every spectral role, and it reaches the output."""

import tomllib

import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif.product.description import SPECTRAL_ROLES
from tests.support import geotiff, noise
from tests.support.folders import FIXTURES

META = tomllib.loads((FIXTURES / "scene.toml").read_text())
ROLES = ["red", "green", "blue", "nir"]


def stating(roles):
    return META | {"bands": [{"role": role} for role in roles]}


def roles_of(dataset):
    return [each.name for each in dataset.colorinterp]


@pytest.fixture
def samples():
    found = noise((4, 20, 20))
    found[3] = np.where(found[3] > 50, 255, 0)  # GDAL calls it alpha, and it looks so
    return found


@pytest.mark.parametrize("role", SPECTRAL_ROLES)
def test_each_role_survives_nitf(tmp_path, role):
    source = geotiff(tmp_path / "a.tif", noise((2, 9, 9)))
    rio_nsif.convert(source, out := tmp_path / "a.ntf", meta=stating(["undefined", role.upper()]))
    with rio_nsif.open(out) as dataset:
        assert roles_of(dataset)[1] == role


def test_a_sole_band_keeps_its_role(tmp_path):
    source = geotiff(tmp_path / "a.tif", noise((9, 9)))
    rio_nsif.convert(source, out := tmp_path / "a.ntf", meta=stating(["nir"]))
    with rio_nsif.open(out) as dataset:
        assert roles_of(dataset) == ["nir"]


@pytest.mark.parametrize("options", [{}, {"res": 10}])
@pytest.mark.parametrize("profile", ["nsif", "nitf", "iif", "gtiff", "cog", "nga-geotiff"])
def test_a_band_that_is_called_nir_hides_nothing(tmp_path, samples, profile, options):
    source, out = geotiff(tmp_path / "a.tif", samples), tmp_path / "out"
    chosen = rio_nsif.Options(**options)
    rio_nsif.convert(source, out, profile=profile, meta=stating(ROLES), options=chosen)
    is_reordered = profile == "nga-geotiff"
    with (
        rasterio.open(out) if "tiff" in profile or profile == "cog" else rio_nsif.open(out) as made
    ):
        assert np.array_equal(made.read(), samples[[2, 1, 0, 3]] if is_reordered else samples)
        assert made.read_masks().all()
        assert is_reordered or roles_of(made) == ROLES


def test_a_mask_of_the_files_own_stays(tmp_path, samples):
    with rasterio.open(source := geotiff(tmp_path / "a.tif", samples), "r+") as dataset:
        dataset.write_mask(mask := samples[0] > 20)
    rio_nsif.convert(source, out := tmp_path / "b.tif", meta=stating(ROLES))
    with rasterio.open(out) as made:
        assert np.array_equal(made.read_masks(1) > 0, mask)


def test_an_unknown_role_is_answered_with_the_known(tmp_path):
    with pytest.raises(rio_nsif.UsageError, match="rededge, nir"):
        rio_nsif.convert(FIXTURES / "scene.tif", tmp_path / "a.ntf", meta=stating(["x"] * 3))
