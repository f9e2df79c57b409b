"""Write a product as one NGA-profile GeoTIFF, or as frames, each with its NMIS document."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from rio_nsif.files.outputs import check_target, numbered
from rio_nsif.files.sources import PathLike, name_of, same_file
from rio_nsif.geo.georeference import nearest_turn, wgs84
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.geotiff.rules import CheckedTiff
from rio_nsif.geotiff.side_cars import documents_beside, side_car_path
from rio_nsif.geotiff.writer import Arrangement, Page, PlannedTiff, mask_tags, text_entry
from rio_nsif.marking.checks import kept_contradictions
from rio_nsif.marking.stated import with_document
from rio_nsif.marking.tiff import with_banner
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import xml_marking
from rio_nsif.pixels.views import Mask, Padded, Ranged
from rio_nsif.product.areas import pixels_on_earth
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.geosde_keys import keys_without_place
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer
from rio_nsif.product.marking_xml import remarked
from rio_nsif.product.profile import Profile
from rio_nsif.product.required_facts import require_facts
from rio_nsif.profiles.nga import nmis, tables, tags
from rio_nsif.profiles.nga.extent import bounding_box, sources_on
from rio_nsif.profiles.nga.nmis_write import Derived, new_nmis
from rio_nsif.profiles.nga.raster_limits import fitted
from rio_nsif.reports.errors import UsageError, WriteError, naming
from rio_nsif.reports.refusal import refuse_faults
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.reports.wording import counted, listing
from rio_nsif.runtime.clock import now
from rio_nsif.tiff import ifd
from rio_nsif.tiff.ifd import Tag, ascii_entry
from rio_nsif.tiff.reader import Tiff

_FRAME_UNIT = 1536  # the side that 7.15 suggests
_MOST_FRAMES = 100_000
_NSIF_KEYS = ("tres", "texts", "attributes", "fields")


class _File(NamedTuple):
    target: PathLike | BinaryIO
    tiff: PlannedTiff
    beside: bytes | None
    layer: Layer


def write_nga(job: Job[TiffProfile]) -> None:
    with naming(job.product.name):
        layer, epsg = fitted(job.product.layer, job.notes)
    own = nmis.own_document(job.request.nga.nmis)
    description = _description(job, own)
    if own and (marked := remarked(own, description.security, "the NMIS")) != own:
        job.notes(f"the NMIS of --nmis is rewritten with the marking {description.security.banner}")
        own = marked
    assert layer.georeference is not None
    stated = [source for source in description.sources if source.area]
    if off := len(stated) - len(sources_on(layer.georeference, stated)):
        job.notes(f"NMIS leaves out {counted(off, 'source')} whose area is off the image")
    target = job.target
    if isinstance(target, str | os.PathLike) and Path(target).is_dir():
        target = Path(target) / standard_name(layer, description, job.profile)
    elif isinstance(target, str) and target.endswith(("/", os.sep)):
        raise UsageError("there is no such folder; make it first")
    whole = (
        None
        if job.request.nga.frame_size
        else _plan(job, layer, layer.size, epsg, description, own, target)
    )
    if whole and not whole.tiff.big:
        files = [whole]
    elif own or not isinstance(target, str | os.PathLike):
        raise UsageError(
            "frames each need a file name and NMIS of their own, so not --nmis or a pipe"
        )
    else:
        side = job.request.nga.frame_size or _frame_side(layer)
        files = [
            _plan(job, part, (side, side), epsg, description, None, numbered(Path(target), number))
            for number, part in enumerate(_frames(layer, side), 1)
        ]
        job.notes(
            f"it is written as {len(files)} frames of {side} by {side} pixels, numbered by rows"
        )
    for file in files:
        _check(job, file, description.security)
    with job.outputs() as outputs:
        for file in files:
            job.audit.stores(file.layer)
            outputs.write(file.target, partial(file.tiff.write, run=job.run), file.tiff.outline)
            if file.beside:
                with outputs.open(side_car_path(Path(name_of(file.target)))) as out:
                    out.write(file.beside)


def _description(job: Job[TiffProfile], own: bytes | None) -> Description:
    description = job.product.description
    if own:
        marking = with_document(
            description.security, job.stated.security, xml_marking(own), job.notes
        )
        description = replace(
            merged(nmis.enriched(description, [own]), job.stated), security=marking
        )
    if not description.collected and (dates := [s.date for s in description.sources if s.date]):
        description = replace(description, collected=min(dates))  # the oldest, by 7.7
    job.require_facts(description)
    if not description.security.classification:
        job.notes("the source has no security marking, so the file is marked U (unclassified)")
    unused = [key for key in _NSIF_KEYS if getattr(job.stated, key)]
    if unused := unused + keys_without_place(job.stated):
        job.notes(f"the NGA profile has no place for {listing(unused)} in --meta")
    return description


def standard_name(layer: Layer, description: Description, profile: Profile) -> str:
    """The file name that 7.14 suggests."""
    assert layer.georeference is not None
    assert description.collected is not None
    require_facts(description, ["sensor.name"], profile.name)
    sensor = re.sub(r"[^A-Za-z0-9-]", "", plain_ascii(description.sensor.name or ""))[:10]
    longitude, latitude = layer.georeference.to_ground(0, 0, wgs84())
    place = f"{nearest_turn(longitude, 0):+013.8f}_{latitude:+012.8f}"
    return f"{sensor}_{place}_{description.collected:%Y%m%d_%H%M%S%f}"[:-4] + ".tif"


def _frame_side(layer: Layer) -> int:
    """A side whose frames fit in a TIFF, evened out so that little is padding."""
    pixel_bytes = len(layer.bands) * layer.raster.dtype.itemsize + 1 / 8
    most = max(1, math.isqrt(int(0.95 * ifd.MAX_CLASSIC_BYTES / pixel_bytes)) // _FRAME_UNIT)
    units = [math.ceil(extent / _FRAME_UNIT) for extent in layer.size]
    return _FRAME_UNIT * min(math.ceil(count / math.ceil(count / most)) for count in units)


def _frames(layer: Layer, side: int) -> Iterator[Layer]:
    width, height = layer.size
    if math.ceil(width / side) * math.ceil(height / side) > _MOST_FRAMES:
        raise UsageError(
            f"frames of {side} pixels would number over {_MOST_FRAMES:,}; raise --frame-size"
        )
    for row in range(0, height, side):
        for col in range(0, width, side):
            yield layer.window(col, row, min(side, width - col), min(side, height - row))


def _plan(
    job: Job[TiffProfile],
    layer: Layer,
    size: tuple[int, int],
    epsg: int,
    description: Description,
    own: bytes | None,
    target: PathLike | BinaryIO,
) -> _File:
    assert layer.georeference is not None
    options, notes = job.request.nga, job.notes
    vertical, placed = tags.vertical_of(layer, description), layer.georeference.window(0, 0, *size)
    if vertical:
        tags.note_heights(layer, vertical, notes)
    elif len(layer.bands) == 1 and layer.raster.dtype.kind != "u":
        notes("if these samples are heights, give elevation.datum in --meta for the vertical keys")
    systems = tables.system_code(epsg) or f"EPSG:{epsg}", vertical and vertical.nmis
    metres = float(np.mean(placed.pixel_metres(size[0] / 2, size[1] / 2)))
    if placed.transform and placed.crs and placed.crs.is_projected:
        metres = math.sqrt(abs(placed.transform.determinant))
    derived = Derived(
        Path(name_of(target)).name,
        tuple(filter(None, systems)),
        bounding_box(placed),
        sources_on(placed, description.sources),
        metres,
        bool(vertical),
        now(),
        pixels_on_earth(layer.boundary, placed) if layer.boundary else None,
        layer.bands,
    )
    document = own or new_nmis(description, derived, options.nmis_version or "2.0", notes)
    fixed = tags.descriptive_tags(description, notes) | tags.sample_tags(layer)
    fixed |= tags.position_tags(layer, epsg, vertical)
    if options.nmis_in != "sidecar":
        fixed[Tag.GEO_METADATA] = ascii_entry(document)
    ranged = Ranged(layer.raster, layer.nodata)
    raster = Padded(ranged, size, layer.nodata)
    arrangement = Arrangement.chosen(job.request.tiff, raster)
    pages = [
        Page(
            raster, arrangement, lambda: fixed | tags.range_tags(ranged.ranges()), fill=layer.nodata
        )
    ]
    if raster.masked:
        words = with_banner(description.security, tables.MASK_ABSTRACT)
        mask = mask_tags() | {Tag.ImageDescription: text_entry(words, "the banner", notes)}
        pages.append(Page(Mask(raster), replace(arrangement, planar=False), lambda: mask, bits=1))
    beside = document if options.nmis_in in ("sidecar", "both") else None
    return _File(target, PlannedTiff(pages), beside, layer)


def _check(job: Job[TiffProfile], file: _File, marking: Marking) -> None:
    name = name_of(file.target)
    if file.tiff.big:
        raise WriteError(
            f"a frame would take {file.tiff.size:,} bytes, past TIFF's 4 GB; lower --frame-size"
        )
    if isinstance(file.target, str | os.PathLike):
        check_target(file.target, overwrite=job.overwrite)
        _check_beside(job, Path(name), file)
    elif file.beside:
        raise UsageError("a stream has nothing beside it; use --nmis-in tag")
    beside = {"the XML file": file.beside} if file.beside else {}
    report = job.profile.judge(CheckedTiff(Tiff(file.tiff.outline(name)), beside))
    refuse_faults(report, kept_contradictions(report, marking), job.notes)
    file.tiff.expect(job.run)


def _check_beside(job: Job[TiffProfile], path: Path, file: _File) -> None:
    side_car = side_car_path(path)
    if file.beside:
        if side_car == path:
            raise UsageError("its NMIS document would have the same name; end the name in .tif")
        check_target(side_car, overwrite=job.overwrite)
    for name in documents_beside(path):
        other = path.with_name(name)
        if not (file.beside and other == side_car) and not same_file(other, job.request.nga.nmis):
            job.notes(f"{name} lies beside it and will be read as its NMIS; remove it if stale")
