"""Sort the keywords of `open(..., "w")`, which may be a profile of any rasterio dataset."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from rasterio.crs import CRS
from rasterio.dtypes import check_dtype
from rasterio.enums import ColorInterp
from rasterio.rpc import RPC
from rasterio.transform import guard_transform

from rio_nsif.api.arguments import WHOLE, public, taken
from rio_nsif.api.options import Options, split
from rio_nsif.api.wishes import CREATION_KEYS, Wishes, word_of
from rio_nsif.conversion.convert import Conversion
from rio_nsif.conversion.delivery import Delivery, Wish
from rio_nsif.conversion.open import OpensItself
from rio_nsif.conversion.reader import SOURCE_MARKING
from rio_nsif.conversion.writer import Writer
from rio_nsif.files.outputs import check_target
from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.raster import holds
from rio_nsif.product.layer import RGB
from rio_nsif.product.marking_tags import RECORD, tag_statements
from rio_nsif.product.metafile import Meta
from rio_nsif.product.profile import Profile
from rio_nsif.profiles.plain import COG, GTIFF
from rio_nsif.profiles.registry import profile_for
from rio_nsif.reports.errors import UsageError, WrongTypeError, naming, rewording
from rio_nsif.reports.keywords import for_caller
from rio_nsif.reports.results import Written
from rio_nsif.reports.wording import listing, suggestion
from rio_nsif.runtime.threads import Progress, Run, default_threads

_NEEDED = ("width", "height", "count", "dtype")
_OF_RASTER = (*_NEEDED, "crs", "transform", "nodata", "gcps", "rpcs")
_OURS = ("profile", "meta", "marking", "options", "overwrite", "progress", SOURCE_MARKING)
_MOST_BANDS = 65535  # of a TIFF
_COLOURS = ("rgb", "ycbcr")


@public(
    **dict.fromkeys(("profile", *_OF_RASTER, *CREATION_KEYS))
)  # rasterio's own are judged below
def writer_for(
    dst: PathLike | BinaryIO,
    *,
    profile: str | None = None,
    meta: Meta | None = None,
    marking: str | None = None,
    options: Options | None = None,
    overwrite: bool = True,
    progress: Progress | None = None,
    **keywords: Any,
) -> Writer:
    name = os.fspath(dst) if isinstance(dst, str | os.PathLike) else name_of(dst)
    with naming(name_of(dst)):
        if not isinstance(profile, str | None):
            raise UsageError("profile names one such as 'iif'; pass rasterio's as **profile")
        carried = _carried(keywords.pop(SOURCE_MARKING, None))
        keys, header = _sorted(keywords)
        stated = _stated(options or Options(), marking, header)
        overwrite = overwrite and stated.overwrite is not False
        chosen = _profile(name, profile, stated, keys)
        target = _checked_target(dst, chosen, stated, overwrite=overwrite)
        raster = _raster(keys)
        wishes = Wishes(chosen, stated, keys, raster["count"])

        @rewording(for_caller)
        def convert(source: OpensItself, to: PathLike | BinaryIO, got: Sequence[Wish]) -> Written:
            is_real = to is target
            run = Run(stated.threads or default_threads(), progress if is_real else None)
            to = dst if is_real and _is_still(dst, target) else to
            request = split(wishes.granting(got))
            conversion = Conversion(to, chosen.name, meta, request, overwrite, run)
            return conversion.of_sources([source])  # type: ignore[list-item]

        bits = _bits(keys.get("nbits"), raster["dtype"])
        delivery = Delivery(
            target, name_of(dst), chosen.name, convert, wishes.open, wishes.unmet, carried, bits
        )
        return Writer(name, delivery, raster, _roles(keys, raster["count"], raster["dtype"]))


def _sorted(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """rasterio's keys, which GDAL takes in either case; and header fields."""
    keys, header, known = {}, {}, (*_OF_RASTER, "nbits", "alpha", *CREATION_KEYS)
    for key, value in keywords.items():
        if key.lower() in known:
            keys[key.lower()] = value
        elif key.rpartition(".")[2].isupper():
            header[key] = value
        elif key in {option.name for option in fields(Options)}:
            raise UsageError(f"{key} is no keyword here; pass options=Options({key}=...)")
        else:
            raise UsageError(f"there is no keyword {key!r}{suggestion(key, (*known, *_OURS))}")
    return {key: value for key, value in keys.items() if value is not None}, header


def _carried(record: object) -> Marking | None:
    return None if record is None else tag_statements({RECORD: str(record)}).marking()


def _stated(options: Options, marking: str | None, header: Mapping[str, Any]) -> Options:
    twice = [key for key in header if options.fields.get(key, header[key]) != header[key]]
    twice += ["marking"] * (None not in (marking, options.marking) and marking != options.marking)
    if twice:
        raise UsageError(f"options has another value for {listing(twice, 'and')}; give only one")
    marking = options.marking if marking is None else marking
    return replace(options, marking=marking, fields={**options.fields, **header})


def _profile(name: str, profile: str | None, stated: Options, keys: Mapping[str, Any]) -> Profile:
    is_tiff = Path(name).suffix.lower() in GTIFF.suffixes
    if profile is None and is_tiff and word_of(keys.get("driver")) == word_of(COG.driver):
        profile = COG.name
    return profile_for(name_of(name), profile, split(stated))


def _checked_target(
    dst: PathLike | BinaryIO, profile: Profile, stated: Options, *, overwrite: bool
) -> PathLike | BinaryIO:
    """A path that stays true if the working folder changes before closing."""
    if not isinstance(dst, str | os.PathLike):
        return dst
    if not (profile.writes_frames and Path(dst).is_dir()):
        check_target(dst, overwrite=overwrite or bool(stated.frame_size))
    return Path(dst).absolute()


def _is_still(dst: PathLike | BinaryIO, target: PathLike | BinaryIO) -> bool:
    return isinstance(dst, str | os.PathLike) and Path(dst).absolute() == target


def _raster(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that create the scratch GeoTIFF."""
    if absent := [key for key in _NEEDED if key not in keys]:
        raise UsageError(f"writing needs {listing(absent, 'and')}")
    found = {key: keys[key] for key in _OF_RASTER if key in keys}
    try:
        found |= {key: taken(key, keys[key], WHOLE) for key in _NEEDED[:3]}
        if min(found[key] for key in _NEEDED[:3]) < 1:
            raise ValueError("width, height and count must be 1 or more")
        found["dtype"] = _sample_type(keys["dtype"])
        readers = {"crs": _crs, "transform": guard_transform, "nodata": float}
        found |= {key: read(keys[key]) for key, read in readers.items() if key in keys}
    except (LookupError, TypeError, ValueError) as error:
        raise UsageError(f"it cannot be created: {error}") from None
    dtype = np.dtype(found["dtype"].replace("_int16", "64"))
    if "nodata" in found and not holds(dtype, found["nodata"]):
        raise UsageError(f"no {dtype} sample can hold the nodata value {found['nodata']:g}")
    if not isinstance(found.get("rpcs", {}), Mapping | RPC):
        raise WrongTypeError("rpcs must be a rasterio.rpc.RPC, or GDAL's items")
    if found["count"] > _MOST_BANDS:
        raise UsageError(f"count is {found['count']}; at most {_MOST_BANDS} bands are taken here")
    if found.get("gcps") and "transform" in found and not found["transform"].is_identity:
        raise UsageError("it takes a transform or gcps, and would lose one of the two")
    if found.get("gcps") and found.get("crs") is None:
        raise UsageError("gcps need a crs to go with them")
    return found


def _roles(keys: Mapping[str, Any], count: int, dtype: str) -> list[ColorInterp]:
    """As in GDAL, but that would call any fourth band of bytes alpha."""
    is_usual = count in (3, 4) and dtype == "uint8"
    photometric = word_of(keys.get("photometric", "rgb" if is_usual else ""))
    roles = [*RGB] if photometric in _COLOURS and count > 2 else ["gray"]
    if (alpha := word_of(keys.get("alpha", "no"))) not in ("no", "false", "unspecified"):
        if alpha not in ("yes", "true", "non-premultiplied") or count == len(roles):
            raise UsageError("alpha takes YES or NO, and needs a band after the colours")
        roles.append("alpha")
    return [ColorInterp[role] for role in roles + ["undefined"] * (count - len(roles))]


def _crs(given: Any) -> CRS | None:
    return CRS.from_user_input(given) if given else None


def _sample_type(given: Any) -> str:
    name = given if isinstance(given, str) and given == "complex_int16" else np.dtype(given).name
    if not check_dtype(name):
        raise ValueError(f"rasterio has no dtype {name}")
    return name


def _bits(given: Any, dtype: str) -> int | None:
    if given is None:
        return None
    most = 8 * np.dtype(dtype).itemsize if dtype.startswith(("int", "uint")) else 0
    if not str(given).isdigit() or not 1 <= int(given) <= most:
        raise UsageError(f"nbits is {given!r}; it takes 1 up to the size of an integer dtype")
    return int(given) if int(given) < most else None
