"""Write SIDD XML for a raster. It is version 1.0, the last that asks for no display processing."""

from dataclasses import replace

import numpy as np
from lxml import etree

from rio_nsif.files.xml import Element, serialised
from rio_nsif.geo.georeference import Georeference, is_on_earth
from rio_nsif.geo.models import heights_of
from rio_nsif.marking.value import Marking
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.job import AnyProfile, Job
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.marking_xml import mark_tree
from rio_nsif.product.required_facts import require_facts
from rio_nsif.profiles.sidd.collection import Collection, collection_of
from rio_nsif.profiles.sidd.document import Sidd, full_tables
from rio_nsif.profiles.sidd.elements import Maker
from rio_nsif.profiles.sidd.events import APPLICATION, TIME_FORMAT, add_table, warp_event
from rio_nsif.profiles.sidd.measurement import Measurement
from rio_nsif.profiles.sidd.outline import set_outline
from rio_nsif.profiles.sidd.tables import PIXEL_TYPES, RADAR_MODES
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import counted, listing
from rio_nsif.runtime.clock import now

_NAMESPACES = {None: "urn:SIDD:1.0.0", "si": "urn:SICommon:0.1", "ism": "urn:us:gov:ic:ism"}
_make = Maker(_NAMESPACES[None], _NAMESPACES["si"])
_REQUIRED = ("title", "collected", "sensor.name", "sensor.mode")


def generated(product: Product, job: Job[AnyProfile]) -> Sidd:
    layer, position, warp = product.layer, product.layer.georeference, job.request.warp
    pixel_type = _pixel_type(layer, product.name)
    if not (position and is_on_earth(position)):
        cause = "it has no position on the earth, from which to make SIDD XML; pass --sidd-xml"
        raise UsageError(cause, product.name)
    collection = collection_of(product) if job.request.selection.amplitude else None
    described = _described(product, collection, job)
    radar, own = collection.radar if collection else None, heights_of(position.model)
    usual = (radar.heights if radar else own)[1 if radar else len(own) // 2] or 0
    measurement = Measurement(position, usual if warp.height is None else warp.height, radar)
    projection = measurement.element(_make)
    track = map(_make.polynomial, (":X", ":Y", ":Z"), radar.track.T if radar else np.zeros((3, 1)))
    corners = (_make.numbers("Vertex", ("Lat", "Lon"), (0, 0)) for _ in range(4))
    root = etree.Element(etree.QName(_make.own, "SIDD"), nsmap=_NAMESPACES)  # type: ignore[arg-type]
    root.extend(
        [
            _creation(described),
            _make("Display", _make("PixelType", pixel_type)),
            _coverage(list(corners)),
            _make(
                "Measurement",
                projection,
                _make.pair("PixelFootprint", (0, 0)),
                _make("ARPPoly", *track),
            ),
            _exploitation(described, position, collection, job.notes),
        ]
    )
    if warp.wanted:
        root.append(_make("DownstreamReprocessing", warp_event(_make, warp)))
    if tables := layer.bands[0].tables if "LU" in pixel_type else ():
        add_table(root, _make, full_tables(tables), early=True)
    set_outline(root, position, np.empty((0, 2)))
    mark_tree(root, _owned(described.security, job.notes))
    etree.cleanup_namespaces(root, keep_ns_prefixes=["si", "ism"])
    etree.indent(root)
    job.notes(f"the SIDD XML is generated, with a {etree.QName(projection).localname}")
    return Sidd(serialised(root, "ascii"))


def _pixel_type(layer: Layer, name: str) -> str:
    count, dtype, tables = len(layer.bands), layer.raster.dtype.name, len(layer.bands[0].tables)
    for has_tables in (tables, 0):
        for found, kind in PIXEL_TYPES.items():
            if (len(kind.roles), kind.dtype) == (count, dtype) and has_tables in kind.tables:
                return found
    mend = "choose with --bidx" if count not in (1, 3) else "pass --dtype uint8 with --scale auto"
    held = "one or three bands of uint8, or one of uint16"
    raise UsageError(f"a SIDD has {held}, not {counted(count, 'band')} of {dtype}; {mend}", name)


def _described(
    product: Product, collection: Collection | None, job: Job[AnyProfile]
) -> Description:
    found, marking = product.description, product.description.security
    if collection:
        found = merged(merged(found, collection.sicd.description()), job.stated)
    required = [*_REQUIRED, *["originator"] * (collection is None)]
    required += ["security.owner"] * (marking.restricts and not marking.system)
    found = replace(found, security=marking)
    require_facts(found, [*required, *job.profile.facts(found)], job.profile.name)
    mode = " ".join(str(found.sensor.mode).upper().split())
    if mode not in RADAR_MODES:
        told = f"sensor.mode is {found.sensor.mode!r}"
        raise UsageError(f"{told}; a SIDD's is {listing(RADAR_MODES)}")
    if not found.originator:
        job.notes("no originator is given, so the SIDD's Site is UNK")
    return replace(found, sensor=replace(found.sensor, mode=mode))


def _owned(marking: Marking, notes: Notes) -> Marking:
    if not marking.classification:
        notes("the source has no security marking, so the file is marked U (unclassified)")
    if not marking.owner:
        notes("SIDD XML must name an owner of its marking, so it has USA; see security.owner")
    return replace(
        marking, classification=marking.classification or "U", owner=marking.owner or "USA"
    )


def _creation(described: Description) -> Element:
    stamp = now()
    ism = {"DESVersion": 4, "resourceElement": "true", "createDate": f"{stamp:%Y-%m-%d}"}
    ism |= {"classification": "U"}
    return _make(
        "ProductCreation",
        _make(
            "ProcessorInformation",
            _make("Application", APPLICATION),
            _make("ProcessingDateTime", stamp.strftime(TIME_FORMAT)),
            _make("Site", described.originator or "UNK"),
        ),
        _make("Classification", **{f"{{{_NAMESPACES['ism']}}}{k}": v for k, v in ism.items()}),
        _make("ProductName", described.title),
        _make("ProductClass", "Detected Image"),
    )


def _coverage(corners: list[Element]) -> Element:
    for index, corner in enumerate(corners, 1):
        corner.set("index", str(index))
    parts = _make("Footprint", *corners, size=4), _make("GeographicInfo")
    return _make("GeographicAndTarget", _make("GeographicCoverage", *parts))


def _exploitation(
    described: Description, position: Georeference, collection: Collection | None, notes: Notes
) -> Element:
    assert described.collected
    mode = _make("RadarMode", _make(":ModeType", described.sensor.mode))
    information = _make(
        "Information",
        _make("SensorName", described.sensor.name),
        mode,
        _make("CollectionDateTime", described.collected.isoformat().replace("+00:00", "Z")),
    )
    part, product = _make("Collection", information, identifier=1), _make("Product")
    if collection:
        collection.describe(_make, part, product, position)
    else:
        notes(
            "the antenna's track and the collection's duration are not known, and are written as 0"
        )
        information.append(_make("CollectionDuration", 0))
        metres = np.ravel(position.pixel_metres(*np.divide(position.size, 2)))[::-1]
        stated = described.sensor.resolution_m
        product.append(_make.pair("Resolution", [stated] * 2 if stated else metres.round(6)))
    return _make("ExploitationFeatures", part, product)
