"""What an xarray DataArray says of itself, in the terms of rioxarray."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from importlib import import_module
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from affine import Affine

from rio_nsif.bridge.gdal_source import described_by
from rio_nsif.marking.banner import looks_like_banner
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.merge import agreed, merge
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.chunked import is_chunked
from rio_nsif.pixels.raster import Pixels
from rio_nsif.product.description import SPECTRAL_ROLES
from rio_nsif.product.facts import given
from rio_nsif.product.layer import Band, Layer, Product
from rio_nsif.product.marking_tags import RECORD, record_text, tag_statements
from rio_nsif.product.user_tags import HAS_RPCS
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes, warn
from rio_nsif.reports.wording import listing
from rio_nsif.runtime.settings import ignoring

_OF_BANDS = ("long_name", "units", "scale_factor", "add_offset", "scales", "offsets")
#: An array's marking as a line, and whole in a coordinate whose name no other marking has.
BANNER, _OWN_RECORD = "banner", "marking_"
#: The attribute of x that maps x and y, which are then pixels, onto a turned grid.
TURNED = "turned_GeoTransform"
#: Those of the arrays that this process has opened.
_markings_met: set[Marking] = set()
_BAND_COORDINATES = "band_name band_unit band_scale band_offset band_role wavelength fwhm".split()
_OF_XARRAY = ("_FillValue", "missing_value", "grid_mapping", "coordinates")


class Labelled(NamedTuple):
    data: Pixels
    attributes: dict[str, Any]
    crs: object = None
    transform: Affine | None = None
    nodata: float | None = None
    #: The coordinates along its bands, which follow them through a selection.
    of_bands: Mapping[str, list[Any]] = MappingProxyType({})
    markings: Sequence[str] = ()

    def product(self, name: str, layer: Layer, notes: Notes) -> Product:
        """`layer` holds its data."""
        tags = {
            str(k): str(v) for k, v in self.attributes.items() if k not in _OF_BANDS + _OF_XARRAY
        }
        tags = {key: text for key, text in tags.items() if not key.startswith("STATISTICS_")}
        if tags.pop(HAS_RPCS, None):
            notes(
                "an array has no RPCs, so its source's are lost; `convert` of the file keeps them"
            )
        bands, marking = self._bands(layer.bands, notes), _take_marking(tags, self.markings)
        posts = tags.pop("AREA_OR_POINT", "").lower() == "point"
        layer = replace(layer, bands=bands, posts=posts, tags={"": tags}).with_named_roles()
        if given(marking):
            cause = "xarray may keep only the first array's when several are combined"
            said = "coordinates" if self.markings else "attributes"
            notes(f"the array's {said} say {marking.banner}; {cause}")
        if higher := sorted(m.banner for m in tuple(_markings_met) if lacking(marking, m)):
            notes(
                f"this program has also opened {listing(higher, 'and')}; if any of that went in by "
                "merge_arrays, an assignment or NumPy, the marking is too low"
            )
        return Product(name, layer, replace(described_by(layer), security=marking))

    def _bands(self, plain: Sequence[Band], notes: Notes) -> tuple[Band, ...]:
        count = len(plain)
        columns = {
            "name": self._each(count, "", "band_name", "long_name"),
            "unit": self._each(count, "", "band_unit", "units"),
            "scale": self._each(count, 1, "band_scale", "scales", "scale_factor"),
            "offset": self._each(count, 0, "band_offset", "offsets", "add_offset"),
            "role": self._each(count, "", "band_role"),
        }
        if "palette" in columns["role"]:
            notes("an array has no look-up table, so its source's is lost; `convert` keeps it")
        centres, widths = (self._each(count, 0, key) for key in ("wavelength", "fwhm"))
        return tuple(
            replace(
                band,
                name=str(name or ""),
                unit=str(unit or ""),
                scale=float(scale),
                offset=float(offset),
                role=role if role in (*SPECTRAL_ROLES, "alpha") else band.role,
                wavelength_nm=_span(centre, width),
            )
            for band, name, unit, scale, offset, role, centre, width in zip(
                plain, *columns.values(), centres, widths, strict=True
            )
        )

    def _each(self, count: int, default: object, *keys: str) -> list[Any]:
        """A value for each band. xarray leaves a list whole when bands are picked."""
        known = {k: v for k, v in self.attributes.items() if k in _OF_BANDS} | dict(self.of_bands)
        key = next((key for key in keys if key in known), "")
        values = np.atleast_1d(known.get(key, default)).tolist()
        if len(values) in (1, count) or len(set(values)) == 1:
            return list(values if len(values) == count else values[:1] * count)
        warn(f"the array's {key} has {len(values)} entries for {count} bands, so it is dropped")
        return [default] * count


def _span(centre: float, width: float) -> tuple[float, ...]:
    if not centre > 0:
        return ()
    return (centre - width / 2, centre + width / 2) if width > 0 else (centre,)


def marking_coordinates(marking: Marking) -> dict[str, str]:
    """When arrays are combined, attributes are dropped or overridden, but these all stay."""
    _markings_met.add(marking)
    text = record_text(marking)
    return {_OWN_RECORD + sha256(text.encode()).hexdigest()[:12]: text} if marking.restricts else {}


def _take_marking(tags: dict[str, str], sources: Sequence[str]) -> Marking:
    """That of all that went into an array. Its banner is no tag to pass on, so it is removed."""
    found = tag_statements(tags)
    if looks_like_banner(tags.get(BANNER, "")):
        found.banners += [words] if (words := tags.pop(BANNER)) != Marking().banner else []
    markings = [tag_statements({RECORD: text}).marking() for text in sources]
    if (own := found.marking()) in markings or not markings:
        return merge(markings) if len(markings) > 1 else own
    return agreed([own, merge(markings)])


def labelled(array: Any, notes: Notes) -> Labelled:
    of_bands = {
        name: np.atleast_1d(each).tolist()
        for name, each in array.coords.items()
        if name in _BAND_COORDINATES and each.ndim <= 1 and _is_usable(name, each)
    }
    if "wavelength" in array.coords and "wavelength" not in of_bands:
        notes('the array\'s wavelength is dropped, as it lacks the attribute units="nm"')
    held = (c for n, c in array.coords.items() if re.fullmatch(_OWN_RECORD + r"\w{12}", str(n)))
    texts = {text for each in held for text in np.ravel(each).tolist() if isinstance(text, str)}
    return _placed(array, notes)._replace(of_bands=of_bands, markings=sorted(texts))


def _is_usable(name: str, coordinate: Any) -> bool:
    return name.startswith("band_") or coordinate.attrs.get("units") == "nm"


def _placed(array: Any, notes: Notes) -> Labelled:
    attributes = dict(array.attrs)
    if not _has_grid(array):
        if "spatial_ref" in array.coords:
            notes(
                "the array's x and y are not known, so it has no position; see rio.set_spatial_dims"
            )
        return Labelled(_samples(array), attributes, nodata=attributes.get("_FillValue"))
    rio = array.rio
    with ignoring(UserWarning, "Transform that is non-rectilinear"):
        transform = rio.transform()
    for axis in (rio.x_dim, rio.y_dim):
        steps = np.diff(array.coords[axis]) if axis in array.coords else np.zeros(0)
        if steps.size and np.ptp(steps) > abs(steps[0]) / 10:
            raise UsageError(
                f"the array's {axis} is unevenly spaced; regrid it, or pass its .values"
            )
    turned = array[rio.x_dim].attrs.get(TURNED)
    if turned and {rio.x_dim, rio.y_dim} <= set(array.coords):
        pixels = _by_coordinates(Affine.identity(), array[rio.x_dim], array[rio.y_dim])
        transform = Affine.from_gdal(*map(float, turned.split())) * pixels
    elif not {rio.x_dim, rio.y_dim} <= set(array.coords):
        if not transform.is_identity:
            notes("the array has no x and y to check its transform by, which is stale after a cut")
    elif transform.is_rectilinear:
        transform = _by_coordinates(transform, array.coords[rio.x_dim], array.coords[rio.y_dim])
    data = _samples(array.transpose(..., rio.y_dim, rio.x_dim))
    nodata = None if rio.nodata is None else float(np.real(rio.nodata))
    is_mapped = turned or (rio.crs and array[rio.x_dim].attrs)  # else x and y count pixels
    if rio.get_gcps() and (transform.is_identity or not is_mapped):
        cause = "nothing shows whether it was cut, so its control points are not written"
        notes(f"the array has no position: {cause}; `convert` of the file keeps them")
        transform = Affine.identity()
    placed = not transform.is_identity
    return Labelled(
        data, attributes, rio.crs and rio.crs.to_wkt(), transform if placed else None, nodata
    )


def _by_coordinates(stored: Affine, *axes: Any) -> Affine:
    """The stored transform is stale after a stride. One sample alone keeps its stored size."""
    terms = []
    for axis, step in zip(axes, (stored.a, stored.e), strict=True):
        centres = np.asarray(axis, float)
        step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else step
        terms.append((float(step), float(centres[0] - step / 2)))
    afresh = Affine(terms[0][0], 0, terms[0][1], 0, *terms[1])
    return stored if afresh.almost_equals(stored, abs(stored.a) / 1e6) else afresh


def _samples(array: Any) -> Any:
    """A dask array stays uncomputed."""
    return array.data if array.chunks and is_chunked(array.data) else np.asarray(array)


def _has_grid(array: Any) -> bool:
    try:
        errors = import_module("rioxarray.exceptions")
    except ImportError:
        if array.coords:
            warn("the array's coordinates are read only with rioxarray; pass crs and transform")
        return False
    try:
        return bool(array.rio.x_dim and array.rio.y_dim)
    except errors.RioXarrayError:
        return False
