"""What rasterio's creation options come to under each profile."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rasterio.enums import Compression

from rio_nsif.api.options import CHOICES, Options
from rio_nsif.conversion.delivery import Wish
from rio_nsif.product.profile import ExportProfile, Profile
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.wording import suggestion

#: Only GDAL's TIFF drivers know what to do with these.
_OF_GDAL = """bigtiff copy_src_overviews discard_lsb endianness geotiff_version jpeg_quality
jpegtablesmode level lzma_preset max_z_error num_threads overview_resampling overviews predictor
resampling sparse_ok tfw webp_level webp_lossless zlevel zstd_level""".split()
_OF_LAYOUT = "tiled blockxsize blockysize blocksize interleave".split()
CREATION_KEYS = ("driver", "compress", "quality", "photometric", "sharing", *_OF_LAYOUT, *_OF_GDAL)
_TALLEST_STRIP = 128  # GDAL holds a strip whole
_IMODES = {"pixel": "P", "band": "B", "line": "R"}
_OF_TIFF = {each.name for each in Compression} - {"jpeg2000"} | {"lerc_deflate", "lerc_zstd", "jxl"}


def word_of(value: object) -> str:
    """rasterio takes a name in either case, or a member of an enumeration."""
    return str(getattr(value, "name", value)).lower()


class Wishes:
    """Each key takes effect or is named in a note. None overrules `stated`.

    `open` has those that the profile may yet refuse for this raster; `unmet` those it cannot take.
    """

    def __init__(
        self, profile: Profile, stated: Options, keys: Mapping[str, Any], count: int
    ) -> None:
        self._profile, self._stated, self._keys = profile, stated, keys
        self._by_gdal = isinstance(profile, ExportProfile) and not stated.driver
        self.open: list[Wish] = []
        self.unmet: list[str] = []
        for key in ("quality", "blocksize", "blockxsize", "blockysize"):
            if key in keys and not (str(keys[key]).isdigit() and int(keys[key])):
                raise UsageError(f"{key} is {keys[key]!r}; expected a whole number above 0")
        self._driver()
        self._compression()
        self._blocks()
        self._interleave(count)
        if word_of(keys.get("photometric", "rgb")) not in ("rgb", "black", "minisblack", "palette"):
            self._for_gdal(["photometric"], PHOTOMETRIC=word_of(keys["photometric"]).upper())
        for key in (key for key in _OF_GDAL if key in keys):
            self._for_gdal([key], **{key.upper(): keys[key]})

    def granting(self, wishes: Sequence[Wish]) -> Options:
        options = self._stated
        for wish in wishes:
            joined: dict[str, Any] = {
                name: {**value, **getattr(options, name)} if isinstance(value, dict) else value
                for name, value in wish.options.items()
            }
            options = replace(options, **joined)
        return options

    def _words(self, keys: Sequence[str]) -> str:
        given = ((key, self._keys[key]) for key in keys if key in self._keys)
        return ", ".join(f"{key}={getattr(value, 'name', value)!r}" for key, value in given)

    def _wish(self, keys: Sequence[str], **options: Any) -> None:
        is_fixed = self._profile.holds_products and "fields" in options  # SIDD lays itself out
        if is_fixed or not self._profile.options.issuperset(options):
            self.unmet.append(self._words(keys))
        elif any(self._is_overruled(name, value) for name, value in options.items()):
            self.unmet.append(f"{self._words(keys)} beside its options")
        else:
            self.open.append(Wish(self._words(keys), options))

    def _is_overruled(self, name: str, value: Any) -> bool:
        stated = getattr(self._stated, name)
        if isinstance(value, dict):
            return any(key.upper() in value for key in stated)
        return stated not in (None, False, value)

    def _for_gdal(self, keys: Sequence[str], **creation_options: object) -> None:
        if self._by_gdal:
            self._wish(keys, creation_options=creation_options)
        else:
            self.unmet.append(self._words(keys))

    def _driver(self) -> None:
        is_nsif = "fields" in self._profile.options
        fitting = ("nitf",) if is_nsif else ("gtiff", word_of(getattr(self._profile, "driver", "")))
        if word_of(self._keys.get("driver", fitting[0])) not in fitting:
            self.unmet.append(self._words(["driver"]))

    def _compression(self) -> None:
        keys, known = ["compress", "quality"], sorted({*CHOICES["compress"], *_OF_TIFF})
        name = word_of(self._keys.get("compress", self._stated.compress or "none"))
        quality = self._keys.get("quality")
        if name not in known and "driver" not in self._keys:
            raise UsageError(f"there is no compression {name!r}{suggestion(name, known)}")
        if quality is not None and (
            name not in ("jpeg", "jpeg2000") or not 1 <= int(quality) <= 100
        ):
            raise UsageError("quality takes 1 to 100, with compress jpeg or jpeg2000")
        if not self._words(keys) or (name == "none" and not self._by_gdal):
            return
        if self._by_gdal and name in _OF_TIFF:
            label = "QUALITY" if getattr(self._profile, "driver", None) else "JPEG_QUALITY"
            self._for_gdal(keys, COMPRESS=name.upper(), **({label: quality} if quality else {}))
        elif name not in CHOICES["compress"]:
            self.unmet.append(self._words(keys))
        else:
            self._wish(keys, compress=name, **({"quality": int(quality)} if quality else {}))
            if "driver" not in self._keys and self.open:  # it is asked for, and not inherited
                self._stated, self.open = self.granting(self.open), []

    def _blocks(self) -> None:
        keys = ["tiled", "blockxsize", "blockysize"]
        is_tiled = word_of(self._keys.get("tiled", True)) in ("true", "yes", "on", "1")
        sides = {key: int(self._keys[key]) for key in keys[1:] if key in self._keys}
        sized = {key.upper(): side for key, side in sides.items()}
        is_gtiff = self._by_gdal and "strips" in self._profile.options
        if "blocksize" in self._keys:
            self._wish(["blocksize"], blocksize=int(self._keys["blocksize"]))
            self.unmet += [self._words(keys)] * bool(sides or not is_tiled)
        elif not is_tiled and is_gtiff and 0 < sides.get("blockysize", 0) <= _TALLEST_STRIP:
            self._wish(keys, strips=True, creation_options={"BLOCKYSIZE": sides["blockysize"]})
        elif not is_tiled:
            self._wish(keys[:2], strips=True)
            self.unmet += [self._words(keys[2:])] * ("blockysize" in sides)
        elif len(set(sides.values())) == 1:
            self._wish(keys, blocksize=max(sides.values()))
        elif sides and is_gtiff:
            self._for_gdal(keys, **sized)
        elif sides:
            self._wish(keys, fields={"NPPBH": sides["blockxsize"], "NPPBV": sides["blockysize"]})

    def _interleave(self, count: int) -> None:
        if "interleave" not in self._keys or count == 1:
            return
        name = word_of(self._keys["interleave"])
        if name not in (*_IMODES, "tile"):
            raise UsageError(f"interleave is {name!r}; expected pixel, band or line")
        if "fields" in self._profile.options and name in _IMODES:
            self._wish(["interleave"], fields={"IMODE": _IMODES[name]})
        elif name in CHOICES["interleave"]:
            self._wish(["interleave"], interleave=name)
        else:
            self.unmet.append(self._words(["interleave"]))
