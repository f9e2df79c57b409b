"""What GDAL's usual formats can hold, and the options under which they lose nothing."""

from collections.abc import Mapping

from rio_nsif.pixels.voids import scan
from rio_nsif.product.layer import RGB, Layer
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.wording import listing

_YES = ("YES", "TRUE", "ON", "1")
_LARGEST_IN_JPEG = 4095
_UP_TO_FOUR = (1, 2, 3, 4)
#: By driver, the sample types that it holds, each with its counts of bands. Empty means any.
_SAMPLES: dict[str, dict[str, tuple[int, ...]]] = {
    "PNG": dict.fromkeys(("uint8", "uint16"), _UP_TO_FOUR),
    "JPEG": dict.fromkeys(("uint8", "uint16"), (1, 3)),  # it would take four bands for CMYK
    "JP2OPENJPEG": dict.fromkeys(("uint8", "uint16", "int16"), ()),
    "GPKG": {"uint8": _UP_TO_FOUR} | dict.fromkeys(("uint16", "int16", "float32"), (1,)),
}


def check_samples(layer: Layer, driver: str, threads: int) -> None:
    """Refuse what the format cannot hold, and name the options that mend it."""
    if (held := _SAMPLES.get(driver.upper())) is None:
        return
    dtype, count = layer.raster.dtype.name, layer.raster.count
    fitting = [name for name, counts in held.items() if count in (counts or [count])]
    if not fitting:
        counts = listing(held["uint8"])
        raise UsageError(f"{driver} holds {counts} bands, not {count}; choose with --bidx")
    if dtype not in fitting:
        cause = f"{driver} cannot hold {dtype} samples" + f" in {count} bands" * (dtype in held)
        raise UsageError(f"{cause}; pass --dtype {listing(fitting)} with --scale auto")
    if driver.upper() == "GPKG":
        grid = layer.georeference.transform if layer.georeference else None
        if not (grid and grid.b == grid.d == 0 and grid.e < 0):
            mend = "rectify it with --dst-crs" if layer.georeference else "write .png or .tif"
            raise UsageError(f"GPKG needs a north-up grid that a transform places; {mend}")
        _check_tile_roles(layer.roles)
    if (driver.upper(), dtype) == ("JPEG", "uint16") and _exceeds(layer, _LARGEST_IN_JPEG, threads):
        cause = f"{driver} would clip samples above {_LARGEST_IN_JPEG}"
        raise UsageError(f"{cause}; pass --dtype uint8 with --scale auto")


def _check_tile_roles(roles: tuple[str, ...]) -> None:
    """GeoPackage takes a second or fourth band for alpha, and leaves out tiles where it is 0."""
    if len(roles) % 2 == 0 and roles[-1] != "alpha":
        cause = f"GPKG would take band {len(roles)} for transparency"
        raise UsageError(f"{cause}; choose 1 or 3 bands with --bidx")
    if len(roles) > 2 and any(r not in (c, "undefined") for r, c in zip(roles, RGB, strict=False)):
        cause = f"GPKG holds red, green and blue, not {listing(roles[:3], 'and')}"
        raise UsageError(f"{cause}; order them with --bidx, or give bands.role in --meta")


def _exceeds(layer: Layer, largest: int, threads: int) -> bool:
    return any(
        scan(layer.raster, threads, lambda samples, valid, *_: (samples[valid] > largest).any())
    )


def exact_options(layer: Layer, driver: str) -> dict[str, object]:
    """Those that keep a driver from its lossy defaults."""
    if driver.upper() == "JP2OPENJPEG":
        return {"REVERSIBLE": "YES", "QUALITY": 100}
    if driver.upper() == "GPKG":
        return {"TILE_FORMAT": "TIFF" if layer.raster.dtype.kind == "f" else "PNG"}
    return {}


def is_lossy(layer: Layer, driver: str, options: Mapping[str, object]) -> bool:
    """Whether the format, or an option that overrides an exact one, may change samples."""
    words = {name: str(value).upper() for name, value in options.items()}
    if driver.upper() == "JP2OPENJPEG":
        is_whole = words["QUALITY"].split(",")[-1].partition(".")[0] == "100"  # the last layer
        return not (is_whole and words["REVERSIBLE"] in _YES) or words.get("YCBCR420") in _YES
    if driver.upper() == "GPKG":
        return words["TILE_FORMAT"] != exact_options(layer, driver)["TILE_FORMAT"]
    return driver.upper() == "JPEG"
