"""Choose how a layer's bands are represented and categorised (Tables C-1-2 and C-1-2(A))."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rio_nsif.biif import clevel, codes
from rio_nsif.biif.dialect import Dialect
from rio_nsif.nsif.read.product import ROLES
from rio_nsif.nsif.samples import VALUE_TYPES, is_later_radar
from rio_nsif.pixels.raster import ComplexParts, Filled, SampleType, holds
from rio_nsif.pixels.revalued import Shifted
from rio_nsif.pixels.voids import free_value
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given
from rio_nsif.product.layer import RGB, Band, Layer
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes

_ROLE_CODES = {role: code for code, role in ROLES.items()}
_BEYOND_GDAL = ("int8", "int64", "uint64")


def category_of(layer: Layer, description: Description) -> str:
    if description.category:
        return description.category
    if description.attributes:
        return "MATR"
    if given(description.elevation):
        return "DTEM"
    if given(description.map):
        return "MAP"
    if layer.raster.dtype.kind in "ic":  # no category of picture has signed or complex samples
        return "MATR"
    return "VIS" if len(layer.bands) == 1 or sorted(layer.roles) == sorted(RGB) else "MS"


def allows(category: str, layer: Layer, dialect: Dialect) -> bool:
    row, value_type = codes.CATEGORIES.get(category), VALUE_TYPES.get(layer.raster.dtype.kind, "")
    if is_later_radar(category, value_type, dialect):
        value_type = "INT"
    return row is None or len(layer.bands) in row.bands.get(value_type, ())


def storable(layer: Layer, threads: int, notes: Notes) -> Layer:
    """A layer whose samples NSIF has a type for, and whose voids a pad value marks."""
    if layer.raster.dtype == np.complex128:
        notes("NBPP cannot hold 128 bits, so each complex band becomes two: real, then imaginary")
        bands = tuple(Band(subcategory=part) for _ in layer.bands for part in "IQ")
        layer = replace(layer, raster=ComplexParts(layer.raster), bands=bands)
    raster, nodata = layer.raster, layer.nodata
    if raster.dtype.name in _BEYOND_GDAL:
        notes(f"plain GDAL has no type for {raster.dtype} samples in NSIF; rio_nsif.open has")
    if nodata is not None and not holds(raster.dtype, nodata):
        notes(f"no {raster.dtype} sample can hold the nodata value {nodata:g}, so it is dropped")
        nodata = None
    if "alpha" in layer.roles:
        notes(
            "NSIF has no alpha band, so it is kept as an ordinary band; "
            "leave it out with --bidx to make transparent pixels pad pixels"
        )
    elif raster.masked:
        has_voids, value = True, nodata
        if nodata is None:
            has_voids, value = free_value(raster, threads, largest_sample(layer.bits, raster.dtype))
        if has_voids and value is None:
            notes("the mask is dropped, as the data uses every value that could mark pad pixels")
        elif has_voids and value is not None:
            notes(f"masked pixels become pad pixels of value {value:g}")
            raster, nodata = Filled(raster, value), value
    narrow = _within(nodata, layer.bits, raster.dtype)
    return replace(layer, raster=raster, nodata=nodata, bits=layer.bits if narrow else None)


def largest_sample(bits: int | None, dtype: SampleType) -> int | None:
    """The greatest value of that many bits, if they are fewer than the type has."""
    if bits is None or dtype.kind not in "ui" or bits >= 8 * dtype.itemsize:
        return None
    return (1 << (bits - (dtype.kind == "i"))) - 1


def pad_bytes(value: float, dtype: SampleType, fields: Mapping[str, Any]) -> bytes:
    """A mask table's pad pixel code, for an image with these fields."""
    if (bits := fields["NBPP"]) < 8 * dtype.itemsize:
        spare: int = (8 * dtype.itemsize - bits) * (fields["PJUST"] == "L")
        code: int = int(value) % (1 << bits) << spare
        return code.to_bytes(dtype.itemsize)
    return np.array(value).astype(dtype.newbyteorder(">")).tobytes()


def sample_fields(layer: Layer, category: str, chosen: dict[str, object]) -> dict[str, Any]:
    """PVTYPE, NBPP, ABPP and PJUST."""
    dtype = layer.raster.dtype
    if dtype.kind not in VALUE_TYPES:
        raise UsageError(f"NSIF has no type for {dtype} samples")
    whole, row = 8 * dtype.itemsize, codes.CATEGORIES.get(category)
    bilevel = layer.bits == 1 and len(layer.bands) == 1 and (row is None or "B" in row.bands)
    bits = _chosen_bits(chosen, "NBPP") or (1 if bilevel else whole)
    allowed = {"uint8": (1, 8), "uint16": (12, 16), "int16": (12, 16)}.get(dtype.name, (whole,))
    if bits not in allowed:
        raise UsageError(f"NBPP is set to {bits}; {dtype} samples can be stored in {allowed} bits")
    value_type = "B" if bits == 1 else VALUE_TYPES[dtype.kind]
    span = codes.significant_bits(value_type, bits)
    significant = _chosen_bits(chosen, "ABPP") or min(max(layer.bits or bits, span[0]), bits)
    if not _within(layer.nodata, significant, dtype):
        raise UsageError(
            f"the nodata value {layer.nodata:g} does not fit the {significant} bits of ABPP; "
            "raise ABPP or NBPP with --set"
        )
    side = chosen.get("PJUST") or "R"
    return {"PVTYPE": value_type, "NBPP": bits, "ABPP": significant, "PJUST": side}


def spare_low_bits(fields: Mapping[str, Any]) -> int:
    """The zeros that follow a left-justified sample."""
    spare: int = fields["NBPP"] - (fields["ABPP"] or fields["NBPP"])
    return max(0, spare) if fields["PJUST"] == "L" else 0


def left_justified(layer: Layer, fields: Mapping[str, Any]) -> Layer:
    """With its samples and its nodata value as they are stored under PJUST L."""
    places, dtype = spare_low_bits(fields), layer.raster.dtype
    if not places or dtype.kind not in "ui":
        return layer
    raster = Shifted(layer.raster, places, largest_sample(fields["ABPP"], dtype))
    nodata = None if layer.nodata is None else layer.nodata * (1 << places)
    return replace(layer, raster=raster, nodata=nodata, bits=None, is_left_justified=True)


def check_justifiable(layer: Layer, category: str) -> None:
    """Most readers give samples as stored, which for a picture only changes its brightness."""
    if layer.is_left_justified:
        raise UsageError("its samples are left-justified already; leave out PJUST, ABPP and NBPP")
    has_meaning = any(b.tables or (b.scale, b.offset) != (1, 0) for b in layer.bands)
    if has_meaning or category not in codes.PICTURE_CATEGORIES:
        raise UsageError(
            "PJUST L is only for a picture with no look-up table, scale or offset, "
            "as readers that ignore it would get wrong values"
        )


def _chosen_bits(chosen: dict[str, object], name: str) -> int | None:
    if (bits := whole_number(chosen, name)) is not None and bits < 1:
        raise UsageError(f"{name} is set to {bits}; expected 1 or more")
    return bits


def _within(value: float | None, bits: int | None, dtype: SampleType) -> bool:
    largest = largest_sample(bits, dtype)
    return value is None or largest is None or -largest - 1 <= value <= largest


def whole_number(chosen: dict[str, Any], name: str) -> int | None:
    try:
        return int(chosen[name]) if name in chosen else None
    except (TypeError, ValueError):
        raise UsageError(f"{name} is set to {chosen[name]!r}; expected a whole number") from None


def representation_of(
    layer: Layer, category: str, samples: dict[str, Any], dialect: Dialect
) -> str:
    value_type, bits = samples["PVTYPE"], samples["NBPP"]
    palette = layer.roles == ("palette",) and bits <= 8 and value_type in ("INT", "B")
    if palette:
        return "RGB/LUT"
    if category in ("DTEM", "MATR", "LOCG") or value_type in ("SI", "C"):
        return "NODISPLY"
    if len(layer.bands) == 1:
        return "MONO"
    colour = clevel.encoding_row(dialect, "NC", "RGB")
    return "RGB" if layer.roles == RGB and colour and bits in colour.bits else "MULTI"


def band_fields(
    layer: Layer, representation: str, category: str, notes: Notes, *, grey_tables: bool
) -> dict[str, object]:
    """NBANDS and the loop of bands. Without `grey_tables`, only a palette is kept."""
    row = codes.REPRESENTATIONS.get(representation, codes.REPRESENTATIONS["NODISPLY"])
    entries: list[dict[str, object]] = []
    for index, band in enumerate(layer.bands):
        tables = band.tables if grey_tables or representation == "RGB/LUT" else ()
        tables = tables if len(tables) in row.tables else ()
        if band.tables and not tables:
            notes(f"IREP {representation} cannot keep the look-up table of band {index + 1}")
        role = "LU" if tables and "LU" in row.roles else _ROLE_CODES.get(band.role, "")
        if representation == "YCbCr601" or (
            representation == "RGB" and set(layer.roles) != set(RGB)
        ):
            role = (*row.roles, "")[min(index, 3)]
        repeated = role not in ("M", "LU") and role in (entry["IREPBAND"] for entry in entries)
        if role not in row.roles or repeated:
            if band.role in RGB and representation != "MONO":
                notes(f"IREP {representation} cannot mark band {index + 1} as {band.role}")
            role = "M" if representation == "MONO" else ""
        entry: dict[str, object] = {
            "IREPBAND": role or ("M" if representation == "MONO" else ""),
            "tables": list(tables),
        }
        entry |= {"NELUT": len(tables[0])} if tables else {}
        entries.append(entry | {"ISUBCAT": _subcategory(band, category)})
    count = len(entries)
    return {"bands": entries} | (
        {"NBANDS": count} if count <= 9 else {"NBANDS": 0, "XBANDS": count}
    )


def _subcategory(band: Band, category: str) -> str:
    if category not in codes.SPECTRAL_CATEGORIES:
        return band.subcategory
    if band.centre_nm is None:
        return ""
    return (
        f"{band.centre_nm:.4f}"[:6].rstrip("0").rstrip(".")
        if band.centre_nm < 1e5
        else f"{band.centre_nm:.0f}"
    )
