"""A product's rasters, with what their samples mean and where they lie."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from rio_nsif.geo.georeference import Georeference
from rio_nsif.geo.rpc import Rpc
from rio_nsif.pixels.raster import Raster, View
from rio_nsif.pixels.voids import scan
from rio_nsif.product.description import BAND_ROLES, SPECTRAL_ROLES, BandFacts, Description
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.wording import listing

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

RGB = ("red", "green", "blue")
_ROLE_NAMES = {role: role for role in SPECTRAL_ROLES} | {"panchromatic": "pan"}
_ROLE_NAMES |= dict.fromkeys(("nearinfrared", "nearir", "nir1", "nir2", "nir08", "nir09"), "nir")
_ROLE_NAMES |= dict.fromkeys(("swir1", "swir2", "swir16", "swir22"), "swir")


@dataclass(frozen=True)
class Band:
    """`role` is a name of GDAL's colour interpretations. `tables` are look-up tables."""

    role: str = "undefined"
    name: str = ""
    wavelength_nm: tuple[float, ...] = ()
    subcategory: str = ""
    tables: tuple[bytes, ...] = ()
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    tags: tuple[tuple[str, str], ...] = ()

    @property
    def centre_nm(self) -> float | None:
        return sum(self.wavelength_nm) / len(self.wavelength_nm) if self.wavelength_nm else None


@dataclass(frozen=True)
class Layer:
    """`bits` counts the significant bits, where they are fewer than the sample type has.

    `posts` says that samples stand for points, not areas. `tags` is GDAL metadata, by domain.
    `boundary` is the polygon that it was clipped to, in its pixels.
    """

    raster: Raster
    bands: tuple[Band, ...]
    georeference: Georeference | None = None
    nodata: float | None = None
    bits: int | None = None
    rpc: Rpc | None = None
    posts: bool = False
    tags: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    boundary: "BaseGeometry | None" = None
    #: Whether its samples come with the spare low bits of PJUST L.
    is_left_justified: bool = False

    @property
    def size(self) -> tuple[int, int]:
        return self.raster.width, self.raster.height

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(band.role for band in self.bands)

    def picked(self, indexes: Sequence[int]) -> "Layer":
        """Some bands, counted from 1."""
        for index in indexes:
            if not 1 <= index <= len(self.bands):
                raise UsageError(f"it has no band {index}; --bidx takes 1 to {len(self.bands)}")
        chosen = [index - 1 for index in indexes]
        bands = tuple(self.bands[index] for index in chosen)
        return replace(self, raster=View(self.raster, chosen), bands=bands)

    def window(self, col: int, row: int, width: int, height: int) -> "Layer":
        if min(col, row, width - 1, height - 1) < 0 or not (
            col + width <= self.size[0] and row + height <= self.size[1]
        ):
            raise UsageError(
                f"the window {col} {row} {width} {height} (column, row, width, height) is not "
                f"within its {self.size[0]} by {self.size[1]} pixels"
            )
        boundary = self.boundary
        if boundary is not None:
            from shapely import affinity, box

            boundary = affinity.translate(boundary, -col, -row) & box(0, 0, width, height)
        return replace(
            self,
            boundary=boundary,
            raster=View(self.raster, window=(col, row, width, height)),
            georeference=self.georeference and self.georeference.window(col, row, width, height),
            rpc=self.rpc and self.rpc.shifted(col, row),
        )

    def with_named_roles(self) -> "Layer":
        """A name such as red or nir says more than the role, which is often a format's default."""
        roles = [_role_named(band.name) for band in self.bands]
        if len(roles) == 1 or not any(roles):
            return self
        bands = (
            replace(band, role=role or ("undefined" if band.role in roles else band.role))
            for band, role in zip(self.bands, roles, strict=True)
        )
        return replace(self, bands=tuple(bands))

    def described(self, facts: Sequence[BandFacts]) -> "Layer":
        """With what a description says of its bands."""
        if not facts:
            return self
        if len(facts) != len(self.bands):
            raise UsageError(f"--meta lists {len(facts)} bands, and {len(self.bands)} are written")
        layer = replace(self, bands=tuple(map(_described, self.bands, facts)))
        if "alpha" in self.roles and "alpha" not in layer.roles:
            return replace(layer, raster=_unmasked_by(self.raster, self.roles.index("alpha")))
        return layer


def _unmasked_by(raster: Raster, band: int) -> Raster:
    """A band that is data hides nothing. A mask of the file's own stays: it hides that band too."""
    plain = View(raster)
    plain.masked = raster.masked and not all(
        scan(View(raster, [band]), 1, lambda samples, valid, row, col: bool(valid.all()))
    )
    return plain


def _role_named(name: str) -> str | None:
    return _ROLE_NAMES.get(re.sub(r"band|[\W_]", "", name.lower()))


def _described(band: Band, facts: BandFacts) -> Band:
    role = band.role
    if facts.role:
        role = _role_named(facts.role) or facts.role.lower().replace("grey", "gray")
        if role not in BAND_ROLES:
            raise UsageError(f"bands.role is {facts.role!r}; expected {listing(BAND_ROLES)}")
    elif role in ("undefined", "alpha"):
        role = _role_named(facts.name or "") or role
    if len(facts.wavelength_nm) > 2:
        raise UsageError("bands.wavelength_nm takes a centre, or a lower and an upper limit")
    return replace(
        band,
        role=role,
        name=facts.name or band.name,
        wavelength_nm=facts.wavelength_nm or band.wavelength_nm,
        subcategory="" if facts.wavelength_nm else band.subcategory,
    )


class Legend(NamedTuple):
    """A picture whose first pixel lies at `row` and `col` of a product's layer."""

    layer: Layer
    row: int
    col: int


@dataclass(frozen=True)
class Product:
    """A layer with its description. `documents` are the XML documents that came with it."""

    name: str
    layer: Layer
    description: Description = field(default_factory=Description)
    documents: tuple[bytes, ...] = ()
    legends: tuple[Legend, ...] = ()
