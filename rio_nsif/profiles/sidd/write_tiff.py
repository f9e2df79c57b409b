"""Write SIDD products as a GeoTIFF (section 3, and Volume 3 of the published standard)."""

from functools import partial
from pathlib import PurePath

from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.geotiff.rules import CheckedTiff
from rio_nsif.geotiff.writer import Arrangement, Page, PlannedTiff, palette_entry, text_entry
from rio_nsif.marking.checks import kept_contradictions, lacking
from rio_nsif.marking.tiff import check_ascii, with_banner
from rio_nsif.marking.value import Marking
from rio_nsif.product.job import Job
from rio_nsif.profiles.sidd import tables
from rio_nsif.profiles.sidd.contents import Contents, Item, contents_of, inherited_faults
from rio_nsif.profiles.sidd.document import corners_of, full_tables
from rio_nsif.profiles.sidd.projection import georeference_of
from rio_nsif.profiles.sidd.tiff_rules import DRAFT_KEYS, KEYS, misfit
from rio_nsif.reports.errors import UsageError, WriteError
from rio_nsif.reports.refusal import refuse_faults
from rio_nsif.tiff import geokeys
from rio_nsif.tiff.ifd import TIME_FORMAT, Entry, Tag, Type, ascii_entry
from rio_nsif.tiff.reader import Tiff


def write_sidd_tiff(job: Job[TiffProfile]) -> None:
    contents = contents_of(job)
    if contents.support or any(item.legends for item in contents.items):
        job.notes("a SIDD GeoTIFF has no place for legends or support XML, so they are dropped")
    if any(
        b"\0" in data for data in [*(item.sidd.data for item in contents.items), *contents.sicds]
    ):
        raise UsageError("XML in a TIFF tag cannot hold zero bytes; save it as UTF-8")
    if tables.wants_draft(job.request.sidd):
        _check_xml_holds_marking(contents)
    tags = [
        _tags(item, contents.covering(item.marking), job)
        | _position(item, job)
        | _xml(item, contents.sicds, job)
        for item in contents.items
    ]
    pairs = zip(contents.items, tags, strict=True)
    tiff = PlannedTiff(
        [Page(item.layer.raster, Arrangement(), partial(dict, own)) for item, own in pairs]
    )
    if tiff.big:
        raise WriteError(f"it would take {tiff.size:,} bytes, past TIFF's 4 GB; use --profile sidd")
    report = job.profile.judge(CheckedTiff(Tiff(tiff.outline(job.name))))
    kept = [each for item in contents.items for each in kept_contradictions(report, item.marking)]
    refuse_faults(report, [*inherited_faults(job.request.sidd), *kept], job.notes)
    tiff.expect(job.run)
    with job.outputs() as outputs:
        outputs.write(job.target, partial(tiff.write, run=job.run), tiff.outline)


def _check_xml_holds_marking(contents: Contents) -> None:
    """The draft has no banner."""
    held = contents.covering(*(item.sidd.marking for item in contents.items))
    if lacking(held, wanted := contents.covering(*(item.marking for item in contents.items))):
        words = f"edition 0.1 keeps its marking only in the XML: {held.banner}, not {wanted.banner}"
        raise UsageError(f"{words}; change the XML, or leave out --sidd-edition")


def _tags(item: Item, marking: Marking, job: Job[TiffProfile]) -> dict[int, Entry]:
    sidd, (band, *_) = item.sidd, item.layer.bands
    check_ascii(marking)
    description = with_banner(marking, PurePath(job.name).name)
    if tables.wants_draft(job.request.sidd):
        description = tables.TITLE_PREFIX + (sidd.name or "")
    texts = {
        Tag.ImageDescription: description,
        Tag.Software: sidd.application,
        Tag.DateTime: sidd.processed and sidd.processed.strftime(TIME_FORMAT),
        Tag.Artist: sidd.site,
    }
    tags: dict[int, Entry] = {
        tag: text_entry(str(text), tag.name, job.notes) for tag, text in texts.items() if text
    }
    tags[Tag.PhotometricInterpretation] = Type.SHORT, [sidd.pixels.photometric]
    for tag in (Tag.Orientation, Tag.PlanarConfiguration, Tag.ResolutionUnit):
        tags[tag] = Type.SHORT, [1]
    tags |= dict.fromkeys((Tag.XResolution, Tag.YResolution), (Type.RATIONAL, [1, 1]))
    if band.role == "palette":
        tags[Tag.ColorMap] = palette_entry(band.tables, 8)
    elif band.tables and band.tables != full_tables(sidd.tables() or sidd.remapping()):
        job.notes("a SIDD GeoTIFF keeps a grey look-up table only in the XML, which lacks this one")
    return tags


def _position(item: Item, job: Job[TiffProfile]) -> dict[int, Entry]:
    sidd = item.sidd
    if tables.wants_draft(job.request.sidd):
        places = (0, 0), (sidd.cols, 0), (sidd.cols, sidd.rows), (0, sidd.rows)
        corners = zip(places, corners_of(sidd.root), strict=True)
        ties = [number for place, ground in corners for number in (*place, 0, *ground, 0)]
        # The draft requires a tag of doubles, though no key of its own uses one.
        extra = {
            Tag.ModelTiepointTag: (Type.DOUBLE, ties),
            Tag.GeoDoubleParamsTag: (Type.DOUBLE, [0]),
        }
        return geokeys.key_entries(KEYS | DRAFT_KEYS) | extra
    grid = None if misfit(sidd) else georeference_of(sidd).transform
    if grid is None:
        raise UsageError(
            f"a SIDD GeoTIFF holds only a whole GeographicProjection, and this has {misfit(sidd)}; "
            "use --profile sidd, or --sidd-edition 0.1, or warp it with --dst-crs EPSG:4326"
        )
    return geokeys.key_entries(KEYS) | geokeys.grid_entries(tuple(grid), posts=False)


def _xml(item: Item, sicds: list[bytes], job: Job[TiffProfile]) -> dict[int, Entry]:
    if not tables.wants_draft(job.request.sidd):
        return {Tag.GEO_METADATA: ascii_entry(item.sidd.data, *sicds)}
    texts = {"SIDD": item.sidd.data, "SICD": b"\0".join(sicds)}
    return {tables.DRAFT_TAGS[kind]: (Type.UNDEFINED, data) for kind, data in texts.items() if data}
