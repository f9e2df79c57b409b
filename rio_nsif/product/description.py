"""What is known about a product besides its pixels: the keys of the --meta file."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, NewType, Union, get_args, get_origin, get_type_hints

from rio_nsif.marking.value import Marking, fact
from rio_nsif.reports.wording import listing

#: GeoJSON in longitude and latitude, given in place or as the name of a file.
GeoJson = NewType("GeoJson", dict[str, object])
#: A number that may be negative.
Signed = NewType("Signed", float)
#: GDAL's names of spectral bands, from the shortest wavelength up.
SPECTRUM = "coastal blue green yellow red rededge nir swir mwir lwir".split()
SPECTRAL_ROLES = (*SPECTRUM, "pan")
BAND_ROLES = (*SPECTRAL_ROLES, "gray", "undefined")


@dataclass(frozen=True)
class Contact:
    name: str | None = fact("The person or office to ask")
    position: str | None = fact("Their role")
    phone: str | None = fact("Telephone number")
    email: str | None = fact("E-mail address")
    address: str | None = fact("Street address")
    city: str | None = fact("City")
    country: str | None = fact("Country")


@dataclass(frozen=True)
class Accuracy:
    horizontal_m: float | None = fact("Absolute circular error at 90 %, in metres")
    vertical_m: float | None = fact("Absolute linear error at 90 %, in metres")
    relative_horizontal_m: float | None = fact("Point-to-point circular error, in metres")
    relative_vertical_m: float | None = fact("Point-to-point linear error, in metres")
    regions: GeoJson | None = fact("GeoJSON features whose properties are the four keys above")


@dataclass(frozen=True)
class Sensor:
    name: str | None = fact("The sensor or instrument")
    platform: str | None = fact("The platform or mission")
    mode: str | None = fact("Spectral mode, such as PAN; for SIDD, SPOTLIGHT, STRIPMAP or so")
    processing_level: str | None = fact("Processing level, such as 1A")
    resolution_m: float | None = fact("Resolution at capture, if not the pixel size")
    sun_azimuth_deg: float | None = fact("The sun's azimuth at the scene's centre, 0 to 360")
    sun_elevation_deg: Signed | None = fact("The sun's elevation there, -90 to 90")


@dataclass(frozen=True)
class BandFacts:
    name: str | None = fact("A short name")
    role: str | None = fact(listing(BAND_ROLES))
    wavelength_nm: tuple[float, ...] = fact("The centre, or [lower, upper], in nanometres", ())


@dataclass(frozen=True)
class Elevation:
    unit: str | None = fact("Unit of the heights: M, DM, CM or FT")
    datum: str | None = fact("ellipsoid, EGM96, EGM2008, MSL, or a tidal datum such as MLLW or LAT")


@dataclass(frozen=True)
class Map:
    scale: int | None = fact("Reciprocal scale: 50000 for 1:50,000")
    colour_patch: Path | None = fact("An RGB picture of the colour patch")


@dataclass(frozen=True)
class Inset:
    file: Path | None = fact("A georeferenced picture of the inset")
    scale: int | None = fact("Its reciprocal scale")
    window: tuple[int, ...] = fact("Where it is printed on the map: [col, row, width, height]", ())


@dataclass(frozen=True)
class Magnetic:
    date: dt.date | None = fact("The date for which it holds")
    angle_deg: Signed | None = fact("From grid north to magnetic north, clockwise")
    annual_change_deg: Signed | None = fact("Its change in a year")
    convergence_deg: Signed | None = fact("The grid convergence angle")
    longitude: Signed | None = fact("Where it holds, on WGS 84")
    latitude: Signed | None = fact("Where it holds, on WGS 84")


@dataclass(frozen=True)
class Source:
    """A map sheet, or one scene of a mosaic."""

    id: str | None = fact("Sheet number or scene identifier")
    name: str | None = fact("Its name or description")
    date: dt.datetime | None = fact("Its significant date, or time of collection")
    series: str | None = fact("Map series")
    edition: str | None = fact("Map edition")
    scale: int | None = fact("Reciprocal scale, if not the map's")
    crs: str | None = fact("Its own coordinate system, if not the product's")
    classification: str | None = fact("Its classification, if not the product's")
    area: GeoJson | None = fact("The part of the product that comes from it, as GeoJSON")
    legends: tuple[Path, ...] = fact("Pictures of its legends", ())
    insets: tuple[Inset, ...] = fact("Its insets", ())
    sun_azimuth_deg: float | None = fact("The sun's azimuth in this scene, if not the sensor's")
    sun_elevation_deg: Signed | None = fact(
        "The sun's elevation in this scene, if not the sensor's"
    )
    contour_interval: int | None = fact("The sheet's predominant contour interval")
    contour_unit: str | None = fact("Unit of that interval: M, DM, CM or FT")
    sounding_datum: str | None = fact("Name of the sheet's datum for soundings")
    sounding_datum_code: str | None = fact("DIGEST's code for that datum")
    magnetic: tuple[Magnetic, ...] = fact("The sheet's magnetic information", ())


@dataclass(frozen=True)
class Attribute:
    """What one band of a coded matrix means."""

    code: str | None = fact("FACC attribute code, three characters")
    name: str | None = fact("The attribute's name")
    units: str | None = fact("Unit of its values")
    values: Mapping[str, object] | None = fact('Each coded value with its meaning: { 1 = "Water" }')


@dataclass(frozen=True)
class TreFacts:
    tag: str | None = fact("The TRE's tag. It replaces any that would be written under that tag")
    image: int | None = fact("The image that gets it, from 1; 0 for the file header")
    fields: Mapping[str, object] | None = fact("Its fields by name; a loop is a list of tables")
    text: str | None = fact("Its data as text, if its layout is not known")
    file: Path | None = fact("A file that holds its data")


@dataclass(frozen=True)
class TextFacts:
    title: str | None = fact("Title of a text segment")
    text: str | None = fact("Its text")
    file: Path | None = fact("A file that holds its text")


@dataclass(frozen=True)
class Description:
    title: str | None = fact("The product's title")
    abstract: str | None = fact("What it shows, in a sentence or two")
    identifier: str | None = fact("A short identifier of the image")
    originator: str | None = fact("The organisation that made it")
    station: str | None = fact("That organisation's code, up to 10 characters")
    collected: dt.datetime | None = fact("When it was collected; UTC unless a zone is given")
    rights: str | None = fact("Copyright and limits on use")
    keywords: tuple[str, ...] = fact("Words to find it by", ())
    category: str | None = fact("NSIF image category, such as VIS, MS, SAR, MAP, DTEM or MATR")
    security: Marking = fact("The security marking", Marking())
    contact: Contact = fact("Whom to ask about it", Contact())
    accuracy: Accuracy = fact("Positional accuracy", Accuracy())
    sensor: Sensor = fact("The sensor, for imagery", Sensor())
    elevation: Elevation = fact("What heights mean, for an elevation model", Elevation())
    map: Map = fact("For a raster map", Map())
    bands: tuple[BandFacts, ...] = fact("One entry for each band that is written", ())
    sources: tuple[Source, ...] = fact("Map sheets, or the scenes of a mosaic", ())
    attributes: tuple[Attribute, ...] = fact("One entry for each band of a coded matrix", ())
    tres: tuple[TreFacts, ...] = fact("Any TRE", ())
    texts: tuple[TextFacts, ...] = fact("Text segments", ())
    fields: Mapping[str, object] | None = fact("Header fields by name, as for --set")


def plain_type(hint: object) -> Any:
    """A type without its `| None`."""
    return get_args(hint)[0] if get_origin(hint) in (UnionType, Union) else hint


def table_type(hint: object) -> Any:
    """The table that a key holds, alone or in a list, or None."""
    kind = get_args(hint)[0] if get_origin(hint) is tuple else hint
    return kind if is_dataclass(kind) else None


def fact_keys(kind: type = Description, prefix: str = "", *, tables: bool = False) -> Iterator[str]:
    """The dotted keys of the --meta file; with `tables`, their names too."""
    for key, (hint, _) in meta_keys_of(kind).items():
        table = table_type(hint)
        yield from [prefix + key] * (tables or not table)
        yield from fact_keys(table, f"{prefix}{key}.", tables=tables) if table else ()


class MetaKey(NamedTuple):
    hint: Any
    meaning: str


_BANNER = MetaKey(str | None, 'All of the marking in one line, such as "SECRET//NOFORN"')


def meta_keys_of(table: type) -> dict[str, MetaKey]:
    """The keys that a table of the --meta file has."""
    hints = get_type_hints(table)
    keys = {
        k.name: MetaKey(hints[k.name], k.metadata["meaning"]) for k in fields(table) if k.metadata
    }
    return {"banner": _BANNER} | keys if table is Marking else keys
