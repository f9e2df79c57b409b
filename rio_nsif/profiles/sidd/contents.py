"""Pair each raster with its SIDD XML, and gather what else goes into the file."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.files.text import read_bytes, root_name
from rio_nsif.files.xml import local_name, parse_xml
from rio_nsif.marking.merge import merge
from rio_nsif.marking.stated import check_ranked, with_document
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import xml_marking, xml_statements
from rio_nsif.pixels.raster import View
from rio_nsif.pixels.window import Window
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given, merged
from rio_nsif.product.job import AnyProfile, Job
from rio_nsif.product.layer import RGB, Band, Layer, Legend, Product
from rio_nsif.product.marking_xml import remarked
from rio_nsif.product.request import SiddOptions
from rio_nsif.profiles.sidd import tables
from rio_nsif.profiles.sidd.chip import chipped
from rio_nsif.profiles.sidd.document import Sidd, corners_of, full_tables
from rio_nsif.profiles.sidd.generate import generated
from rio_nsif.profiles.sidd.regrid import regridded
from rio_nsif.profiles.sidd.tables import ELEVATION, PIXEL_TYPES
from rio_nsif.reports.errors import ReadError, UsageError, naming
from rio_nsif.reports.findings import Finding
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import counted

_PLACED = re.compile(r"(.+?)(?:@(-?\d+),(-?\d+)(?:,(\d+))?)?", re.S)


class Item(NamedTuple):
    """One product, with the marking that its headers get."""

    sidd: Sidd
    layer: Layer
    legends: list[Legend]
    marking: Marking
    description: Description


class Contents(NamedTuple):
    items: list[Item]
    support: list[bytes]
    sicds: list[bytes]

    def covering(self, *markings: Marking) -> Marking:
        """The marking of what holds products with these markings, and all the other XML."""
        found = Statements(merge(markings))
        for document in (*self.sicds, *self.support):
            found.add(xml_statements(document))
        return replace(found.marking(), unranked=())  # where it mattered, the user has stated one


def inherited_faults(options: SiddOptions) -> list[Finding]:
    """What may be found in XML that came with the source, and is kept as it is."""
    if options.sidd_xml or options.sicd_xml:
        return []
    places = {"sidd": ["DESDATA"], "sidd-tiff": ["GEO_METADATA", "SIDDXMLTag"]}
    return [
        Finding(f"{container}-{topic}", "error", "", field, None, "", "")
        for container, fields in places.items()
        for field in fields
        for topic in ("xml", "schema")
    ]


def contents_of(job: Job[AnyProfile]) -> Contents:
    options = job.request.sidd
    products = [job.product, *(p for p in job.others if p.description.category != ELEVATION)]
    if job.request.warp.wanted and options.sidd_xml:
        cause = "--sidd-xml describes its own grid, so it cannot be warped"
        raise UsageError(f"{cause}; write the SIDD first, and then warp that")
    has_xml = any(root_name(data) == "SIDD" for each in products for data in each.documents)
    if job.request.selection.src_crs is not None and (options.sidd_xml or has_xml):
        raise UsageError("a SIDD is placed by its XML alone; leave out --src-crs")
    if job.request.selection.mosaic:
        job.notes("a SIDD has no place for a list of its sources")
    if options.sidd_xml and len(options.sidd_xml) != len(products):
        given = counted(len(options.sidd_xml), "--sidd-xml file")
        raise UsageError(
            f"there are {counted(len(products), 'raster')} and {given}; each needs its own"
        )
    paths: list[PathLike | None] = list(options.sidd_xml) or [None] * len(products)
    items = [_item(product, path, job) for product, path in zip(products, paths, strict=True)]
    for item in items:
        job.require_facts(merged(item.sidd.description(), item.description))
    for spec in options.legend:
        number, legend = _legend(spec, items, job)
        width, height = items[number - 1].layer.size
        if not (0 <= legend.row < height and 0 <= legend.col < width):
            raise UsageError(f"--legend {spec} starts outside {height} rows by {width} columns")
        items[number - 1].legends.append(legend)
    carried = list(dict.fromkeys(data for product in products for data in product.documents))
    sicds = list(map(_sicd, options.sicd_xml)) or [d for d in carried if root_name(d) == "SICD"]
    if any(root_name(data) == "SICD" and data not in sicds for data in carried):
        job.notes("--sicd-xml takes the place of the source's own SICD XML")
    support = [data for data in carried if root_name(data) not in ("SIDD", "SICD", "MD_Metadata")]
    for document in (*sicds, *support):
        if job.stated.security.classification:  # this refuses one that is below the document's
            remarked(document, merge(item.marking for item in items), "a document that it holds")
        else:
            check_ranked(xml_marking(document))
    return Contents(items, support, sicds)


def _item(product: Product, path: PathLike | None, job: Job[AnyProfile]) -> Item:
    own = next((data for data in product.documents if root_name(data) == "SIDD"), None)
    stated = job.stated.security
    window, warp = job.request.selection.window, job.request.warp
    with naming(name_of(path) if path else product.name):
        sidd = (
            Sidd(read_bytes(path) if path else own or b"")
            if path or own
            else generated(product, job)
        )
        corners_of(sidd.root)
        if warp.wanted:
            window = 0, 0, *product.layer.size
            sidd = regridded(sidd, product.layer, warp, job.notes) if own else sidd
        elif window and (sidd.cols, sidd.rows) != product.layer.size:
            sidd = chip_of(sidd, _uncut_size(product.layer), window, product.name, job.notes)
        layer = _fitted(product.layer, sidd, product.name, job.notes, is_warped=warp.wanted)
        marking = with_document(product.description.security, stated, sidd.marking, job.notes)
        # Its own XML may be of one product among several, and headers or a banner say the rest.
        if given(stated) or (
            marking != sidd.marking
            and (path or warp.wanted or tables.wants_draft(job.request.sidd))
        ):
            sidd = _marked(sidd, marking, job.notes)
    if not marking.classification:
        job.notes("the source has no security marking, so the file is marked U (unclassified)")
    legends = legends_on(window, product.legends, job.notes)
    return Item(sidd, layer, legends, marking, product.description)


def _marked(sidd: Sidd, marking: Marking, notes: Notes) -> Sidd:
    if (data := remarked(sidd.data, marking, "the SIDD XML")) == sidd.data:
        return sidd
    notes(f"the SIDD XML is rewritten with the marking {marking.banner}")
    return Sidd(data)


def chip_of(sidd: Sidd, size: tuple[int, int], window: Window, name: str, notes: Notes) -> Sidd:
    """The XML of a window of a raster that has `size`."""
    _check_size(size, sidd, name)
    notes("the SIDD XML is rewritten with the chip's size, corners and GeometricChip")
    return chipped(sidd, window)


def legends_on(window: Window | None, legends: Sequence[Legend], notes: Notes) -> list[Legend]:
    if not (window and legends):
        return list(legends)
    notes("the legends are moved with the window, and kept within the new image")
    col, row, width, height = window
    return [
        legend._replace(
            row=max(0, min(legend.row - row, height - legend.layer.size[1])),
            col=max(0, min(legend.col - col, width - legend.layer.size[0])),
        )
        for legend in legends
    ]


def _uncut_size(layer: Layer) -> tuple[int, int]:
    """The size of the raster that a window was cut from."""
    raster = layer.raster
    while isinstance(raster, View) and (raster.width, raster.height) == layer.size:
        raster = raster.base
    return raster.width, raster.height


def _check_size(size: tuple[int, int], sidd: Sidd, name: str) -> None:
    if size != (sidd.cols, sidd.rows):
        raise UsageError(
            f"PixelFootprint is {sidd.rows} rows by {sidd.cols} columns, "
            f"but {name} has {size[1]} by {size[0]}"
        )


def _fitted(layer: Layer, sidd: Sidd, name: str, notes: Notes, *, is_warped: bool) -> Layer:
    pixels, found = sidd.pixels, (len(layer.bands), layer.raster.dtype.name)
    _check_size(layer.size, sidd, name)
    if found != (len(pixels.roles), pixels.dtype):
        raise UsageError(
            f"PixelType {sidd.pixel_type} is {counted(len(pixels.roles), 'band')} "
            f"of {pixels.dtype}, "
            f"but {name} has {counted(found[0], 'band')} of {found[1]}"
        )
    if layer.nodata is not None or layer.raster.masked:
        has_margin = layer.nodata is None and is_warped
        then = (
            "ground without data is 0" if has_margin else "those pixels keep their values as data"
        )
        notes(f"SIDD has no nodata value or mask, so {then}")
    layer = replace(layer, nodata=None, bits=None, rpc=None)
    if pixels.representation == "RGB":
        if sorted(layer.roles) == sorted(RGB) and layer.roles != RGB:
            notes("the bands are put in SIDD's order: red, green, blue")
            layer = layer.picked([layer.roles.index(role) + 1 for role in RGB])
        return replace(layer, bands=tuple(map(Band, RGB)))
    tables = _tables(layer.bands[0].tables, sidd, notes)
    return replace(layer, bands=(Band("palette" if len(tables) == 3 else "gray", tables=tables),))


def _tables(own: tuple[bytes, ...], sidd: Sidd, notes: Notes) -> tuple[bytes, ...]:
    counts = sidd.pixels.tables
    if counts == (0,):
        if own:
            notes(f"{sidd.pixel_type} has no look-up table, so the source's is dropped")
        return ()
    if 3 not in counts and len(own) == 3 and len(set(own)) == 1:  # a grey palette
        own = own[:1]
    tables = next((found for found in (sidd.tables(), own) if len(found) in counts), ())
    if len(tables := tables or sidd.remapping()) not in counts:
        raise UsageError(
            f"{sidd.pixel_type} needs a look-up table, in the XML or as the raster's palette"
        )
    if own and full_tables(own) != full_tables(tables):
        notes("the XML's look-up table takes the place of the raster's own")
    return full_tables(tables)


def _sicd(path: PathLike) -> bytes:
    with naming(name_of(path)):
        if (name := local_name(parse_xml(data := read_bytes(path)))) != "SICD":
            raise ReadError(f"the XML's root is {name}, not SICD")
    return data


def _legend(spec: PathLike, items: Sequence[Item], job: Job[AnyProfile]) -> tuple[int, Legend]:
    """FILE, or FILE@ROW,COL, or FILE@ROW,COL,PRODUCT."""
    match = None if Path(spec).is_file() else _PLACED.fullmatch(name_of(spec))
    path, row, col, number = match.groups() if match else (name_of(spec), 0, 0, 1)
    if not 1 <= (product := int(number or 1)) <= len(items):
        raise UsageError(f"--legend {spec} is for product {product}, and there is none")
    layer = job.picture(path, items[product - 1].marking)
    if "alpha" in layer.roles:
        job.notes("a SIDD legend has no alpha band, so it is dropped")
        layer = layer.picked([n for n, role in enumerate(layer.roles, 1) if role != "alpha"])
    kinds = [(len(kind.roles), kind.dtype) for kind in PIXEL_TYPES.values()]
    if (len(layer.bands), layer.raster.dtype.name) not in kinds:
        raise UsageError("a legend needs one or three bands of uint8, or one of uint16", str(path))
    bands = tuple(map(Band, RGB)) if len(layer.bands) == 3 else layer.bands
    return product, Legend(replace(layer, bands=bands), int(row or 0), int(col or 0))
