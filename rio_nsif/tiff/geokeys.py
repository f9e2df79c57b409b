"""The GeoKey directory, read and written."""

from collections.abc import Mapping
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

from rio_nsif.reports.errors import ReadError
from rio_nsif.tiff.ifd import Entry, Tag, Type, ascii_entry
from rio_nsif.tiff.reader import Ifd

#: Of all keys together: each of 65,535 keys could name the same 65,535 numbers.
MAX_KEY_VALUES = 1 << 18
_ENTRY_SHORTS = 4


class Key(IntEnum):
    GTModelTypeGeoKey = 1024
    GTRasterTypeGeoKey = 1025
    GTCitationGeoKey = 1026
    GeographicTypeGeoKey = 2048
    GeogCitationGeoKey = 2049
    GeogLinearUnitsGeoKey = 2052
    GeogAngularUnitsGeoKey = 2054
    GeogEllipsoidGeoKey = 2056
    ProjectedCSTypeGeoKey = 3072
    PCSCitationGeoKey = 3073
    VerticalCSTypeGeoKey = 4096
    VerticalCitationGeoKey = 4097
    VerticalUnitsGeoKey = 4099


PROJECTED, GEOGRAPHIC = 1, 2
PIXEL_IS_AREA, PIXEL_IS_POINT = 1, 2
USER_DEFINED = 32767


class GeoKey(NamedTuple):
    """`value` is a number, a text or a tuple; None if it lies outside its tag."""

    code: int
    offset: int
    value: Any

    @property
    def name(self) -> str:
        return key_name(self.code)


_OWN_NAMES = {key.value: key.name for key in Key}


def key_name(code: int) -> str:
    return _OWN_NAMES.get(code) or _key_names().get(code, f"GeoKey{code}")


@cache
def _key_names() -> dict[int, str]:
    from tifffile import TIFF

    return {key.value: key.name for key in TIFF.GEO_KEYS}


def read_keys(ifd: Ifd) -> list[GeoKey]:
    """The keys in file order, as far as the directory holds them."""
    field = ifd.get(Tag.GeoKeyDirectoryTag)
    if field is None or field.type != Type.SHORT:
        return []
    shorts, keys, total = field.numbers, [], 0
    for at in range(_ENTRY_SHORTS, len(shorts) - 3, _ENTRY_SHORTS)[
        : shorts[3] if shorts[3:] else 0
    ]:
        code, location, count, value = shorts[at : at + _ENTRY_SHORTS]
        if location:
            home = ifd.get(location)
            values = () if home is None else home.data if home.is_text else home.numbers
            held = values[value : value + count]
            if (total := total + len(held)) > MAX_KEY_VALUES:
                cause = f"the GeoKeys of {ifd} hold more than {MAX_KEY_VALUES:,} values"
                raise ReadError(cause, field.file.name)
            if home is None or len(held) < count:
                value = None
            else:
                value = held.decode("latin-1").rstrip("|\0") if isinstance(held, bytes) else held
        keys.append(GeoKey(code, field.start + 2 * at, value))
    return keys


def key_entries(keys: Mapping[Key, int | str]) -> dict[int, Entry]:
    """The tags that hold these keys."""
    shorts, text = [1, 1, 0, len(keys)], ""
    for key, value in sorted(keys.items()):
        if isinstance(value, str):
            shorts += [key, Tag.GeoAsciiParamsTag, len(value) + 1, len(text)]
            text += value.replace("|", "/") + "|"
        else:
            shorts += [key, 0, 1, value]
    return {
        Tag.GeoKeyDirectoryTag: (Type.SHORT, shorts),
        Tag.GeoAsciiParamsTag: ascii_entry(text or "|"),
    }


def grid_of(ifd: Ifd) -> tuple[float, ...] | None:
    """The six terms of the transform from outer pixel corners, in the order of `affine`."""
    matrix, scale = ifd.numbers(Tag.ModelTransformationTag), ifd.numbers(Tag.ModelPixelScaleTag)
    if len(matrix) == 16:
        a, b, _, c, d, e, _, f = matrix[:8]
    elif len(scale) >= 2 and len(tie := ifd.numbers(Tag.ModelTiepointTag)) >= 6:
        a, b, d, e = scale[0], 0, 0, -scale[1]
        c, f = tie[3] - a * tie[0], tie[4] - e * tie[1]
    else:
        return None
    if any(key[::2] == (Key.GTRasterTypeGeoKey, PIXEL_IS_POINT) for key in read_keys(ifd)):
        c, f = c - (a + b) / 2, f - (d + e) / 2
    return a, b, c, d, e, f


def grid_entries(
    grid: tuple[float, ...], *, posts: bool, z_scale: float = 0, z_offset: float = 0
) -> dict[int, Entry]:
    """The inverse of `grid_of`. With `posts`, the origin is the first pixel's centre."""
    a, b, c, d, e, f = grid[:6]
    if posts:
        c, f = c + (a + b) / 2, f + (d + e) / 2
    if b or d or a < 0 or e > 0:
        matrix = [a, b, 0, c, d, e, 0, f, 0, 0, z_scale, z_offset, 0, 0, 0, 1]
        return {Tag.ModelTransformationTag: (Type.DOUBLE, matrix)}
    return {
        Tag.ModelPixelScaleTag: (Type.DOUBLE, [a, -e, z_scale]),
        Tag.ModelTiepointTag: (Type.DOUBLE, [0, 0, 0, c, f, z_offset]),
    }
