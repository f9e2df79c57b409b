"""A file's NMIS documents against its tags and GeoKeys."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress

from affine import Affine
from pyproj import CRS

from rio_nsif.files.xml import Element, attributes_of, find_all, text_at
from rio_nsif.geo.georeference import Georeference
from rio_nsif.geo.models import AffineModel
from rio_nsif.geotiff.rules import CheckedTiff, at, at_key
from rio_nsif.marking.checks import lacking_caveats
from rio_nsif.marking.ism import read_ism
from rio_nsif.marking.levels import rank
from rio_nsif.marking.merge import agreed
from rio_nsif.marking.tiff import split_banner
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import CLASSIFICATION_CODES, CLASSIFIED
from rio_nsif.profiles.nga import nmis, tables
from rio_nsif.profiles.nga.extent import bounding_box
from rio_nsif.profiles.nga.nmis import IDENTIFICATION
from rio_nsif.profiles.nga.rules.nmis_document import Document, documents
from rio_nsif.profiles.nga.rules.tags import collected_of, horizontal_code, keys_of
from rio_nsif.profiles.nga.tables import clause
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing
from rio_nsif.tiff.geokeys import Key, grid_of
from rio_nsif.tiff.ifd import Tag

rule = RuleSet("NMIS against the tags")
_FARTHEST = 1e9  # no grid on the earth has a greater term


def _levels(constraints: Element) -> set[str | None]:
    levels = {code: level for level, code in CLASSIFICATION_CODES.items()}
    coded = (code.get("codeListValue", "") for code in find_all(constraints, "classification/*"))
    marks = (_ism(mark).classification for mark in find_all(constraints, "capcoMarking"))
    return {*map(levels.get, coded), *marks}


def _highest(root: Element) -> str | None:
    stated = (
        level for each in find_all(root, ".//MD_SecurityConstraints") for level in _levels(each)
    )
    return max([_ism(root).classification, *stated], key=rank)


def marking_faults(document: Document) -> Iterator[Fault]:
    """Those within the document."""
    root = document.root
    for constraints in find_all(root, ".//MD_SecurityConstraints"):
        stated = _levels(constraints)
        classified = any(
            code.get("codeListValue") == CLASSIFIED
            for code in find_all(constraints, "classification/*")
        )
        if len(stated - {None}) > 1 or (classified and "U" in stated):
            yield document.fault(constraints, "has a classification and a capcoMarking that differ")
    own, highest = _ism(root).classification, _highest(root)
    if 0 <= rank(own) < rank(highest):
        yield document.fault(
            root, f"is {own}, below the {highest} of its content", "ism:classification"
        )
    marks = [_ism(mark) for mark in find_all(root, ".//capcoMarking")]
    if lacked := {word for mark in marks for word in lacking_caveats(_ism(root), mark)}:
        yield document.fault(
            root, f"lacks {listing(sorted(lacked), 'and')}, which a capcoMarking has"
        )


@rule("nmis-marking", clause("7.3 and B.4.2"), each=documents)
def markings_agree(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """The banner, the root and the resource have one classification.

    The banner and the root have every caveat of the document.
    """
    yield from marking_faults(document)
    root, highest = document.root, _highest(document.root)
    marks = [_ism(mark) for mark in find_all(root, ".//capcoMarking")]
    image = checked.tiff.directories[0]
    banner = split_banner(image.text(Tag.ImageDescription))[0]
    if banner and highest and 0 <= rank(banner.classification) != rank(highest):
        yield at(
            image,
            Tag.ImageDescription,
            f"is marked {banner.classification}; the {document.where} says {highest}",
        )
    elif banner and (lacked := set(lacking_caveats(banner, agreed([_ism(root), *marks])))):
        words = f"lacks {listing(sorted(lacked), 'and')}, which the {document.where} has"
        yield at(image, Tag.ImageDescription, words)


def _ism(element: Element) -> Marking:
    return read_ism(attributes_of(element))


def _topics(document: Document) -> list[str | None]:
    return [text_at(e, ".") for e in find_all(document.root, f"{IDENTIFICATION}/topicCategory")]


def _is_day_of(moment: dt.datetime, text: str) -> bool:
    """`text` is a year, a month, a day, or a time in any zone."""
    with suppress(ValueError, OverflowError):
        if "T" in text and (stated := dt.datetime.fromisoformat(text)).tzinfo:
            return stated.astimezone(dt.UTC).date() == moment.date()
    return moment.isoformat().startswith(text[:10].removesuffix("Z"))


@rule("nmis-date", clause("7.7 and B.4.2"), each=documents)
def dates_agree(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """The resource's creation date is the date in DateTime.

    Imagery without one, or with a temporal extent on another day, is a warning.
    """
    image, dates = checked.tiff.directories[0], nmis.creation_dates(document.root)
    collected = collected_of(image)
    if not dates and nmis.IMAGERY in _topics(document):
        words = "is creation for no date of the resource, so none tells when it was collected"
        yield document.fault(document.root, words, "dateType").softened()
    elif collected and dates and not any(_is_day_of(collected, date) for date in dates):
        yield at(
            image, Tag.DateTime, f"is {collected.date()}; the {document.where} says {dates[0]}"
        )
    for instant in find_all(document.root, f"{IDENTIFICATION}/extent//TimeInstant/timePosition")[
        :1
    ]:
        if collected and (text := text_at(instant, ".")) and not _is_day_of(collected, text):
            yield document.fault(instant, f"is {text}; DateTime is {collected.date()}").softened()


def _systems(document: Document) -> list[str]:
    return [text_at(e, ".") or "" for e in find_all(document.root, "referenceSystemInfo//code")]


def _names_system(name: str, stem: str, epsg: int) -> bool:
    """The register's compound codes begin with their horizontal one; ISO documents cite EPSG."""
    registered = name.startswith(stem) and ("UTM" in name) == ("UTM" in stem)
    return registered or re.findall(r"\d+", name)[-1:] == [str(epsg)]


@rule("nmis-extent", clause("B.2.3 and B.4"), each=documents)
def positions_agree(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """The reference system is that of the GeoKeys, and the bounding box holds the grid.

    A code space other than the NSG's register is a warning.
    """

    image = checked.tiff.directories[0]
    epsg, grid, stated = horizontal_code(image), grid_of(image), nmis.bounding_box(document.root)
    if epsg is None:
        return
    code = tables.system_code(epsg)
    named = _systems(document)
    stem = code and code.removesuffix("2D")
    if stem and named and not any(_names_system(name, stem, epsg) for name in named):
        yield document.fault(
            document.root,
            f"is {listing(named, 'and')}; the GeoKeys give {code}",
            "referenceSystemInfo",
        )
    for space in find_all(document.root, "referenceSystemInfo//codeSpace") if code else ():
        if (text := text_at(space, ".")) and not nmis.is_registered(text):
            yield document.fault(space, f"is {text!r}; expected the NSG's register").softened()
    known = code or epsg in tables.NAD_GEOGRAPHIC + tables.NAD_UTM
    if known and stated and grid and all(abs(term) < _FARTHEST for term in grid):
        size = image.whole(Tag.ImageWidth, 0) or 1, image.whole(Tag.ImageLength, 0) or 1
        actual = bounding_box(
            Georeference(CRS.from_epsg(epsg), AffineModel(Affine(*grid)), size, "")
        )
        spans = (actual[2] - actual[0]) % 360 or 360, actual[3] - actual[1]
        # The box is approximate: allow a pixel, a hundredth of the span, and rounding.
        slack = [
            span / count + span / 100 + 1e-4 for span, count in zip(spans, size, strict=True)
        ] * 2
        inward = [
            ((s - a + 180) % 360 - 180) * sign
            for s, a, sign in zip(stated, actual, (1, 1, -1, -1), strict=True)
        ]
        if any(abs(gap) > most for gap, most in zip(inward, slack, strict=True)):
            roomy = all(gap <= most for gap, most in zip(inward, slack, strict=True))
            words = f"is {stated}; the grid spans {tuple(round(side, 6) for side in actual)}"
            yield document.fault(document.root, words, "EX_GeographicBoundingBox").softened(roomy)


@rule("nmis-vertical", clause("7.6, Table A.2.4 and B.4"), each=documents)
def heights_agree(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """The document names no geoid but the GeoKeys'. Elevation with no such keys is a warning."""
    image = checked.tiff.directories[0]
    key = keys_of(image).get(Key.VerticalCSTypeGeoKey)
    if key is None:
        if _topics(document) == [nmis.ELEVATION]:
            words = f"is missing, though the {document.where} has the topic elevation"
            yield at_key(image, Key.VerticalCSTypeGeoKey, words).softened()
        return
    geoids = {v.nmis: v.code for v in tables.VERTICALS.values() if v.nmis and "EGM" in v.nmis}
    code = tables.OLDER_VERTICAL_CODES.get(key.value, key.value)
    named = [geoid for geoid in geoids for name in _systems(document) if name.endswith(geoid)]
    if named and code not in (geoids[geoid] for geoid in named):
        yield at_key(image, key, f"is {key.value}; the {document.where} says {named[0]}")
