"""What SIDD XML says, in versions 1.0 to 3.0 and in the draft. Nothing here needs NumPy."""

import datetime as dt
import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from rio_nsif.files.xml import Element, find, find_all, local_name, namespace_of, parse_xml, text_at
from rio_nsif.marking.xml import xml_marking
from rio_nsif.product.dates import read_moment
from rio_nsif.product.description import Description, Sensor
from rio_nsif.profiles.sidd.tables import PIXEL_TYPES
from rio_nsif.reports.errors import NsifError, ReadError
from rio_nsif.reports.wording import listing

CORNER_PATHS = ("GeoData/ImageCorners", "GeographicAndTarget/GeographicCoverage/Footprint")
PROJECTIONS = ("Plane", "Geographic", "Cylindrical", "Polynomial")
CHIP = "DownstreamReprocessing/GeometricChip"


def numbers(element: Element, path: str, *names: str) -> tuple[float, ...]:
    """The numbers in some children of an element. Raises ReadError if one is missing."""
    found = []
    for name in names:
        text = text_at(element, f"{path}/{name}")
        try:
            found.append(float(text or ""))
        except ValueError:
            found.append(math.nan)
        if not math.isfinite(found[-1]):
            raise ReadError(
                f"{path.removeprefix('./')}/{name} is {text or 'missing'}; expected a number"
            )
    return tuple(found)


def corners_of(root: Element) -> list[tuple[float, ...]]:
    """(longitude, latitude) from the upper left, clockwise, in SIDD or SICD."""
    holder = find(root, *CORNER_PATHS)
    points = [] if holder is None else find_all(holder, "*")
    if len(points) != 4:
        raise ReadError(f"it has {len(points)} corners in {listing(CORNER_PATHS)}; expected 4")
    found = [
        numbers(p, ".", "Lon", "Lat") for p in sorted(points, key=lambda p: p.get("index", ""))
    ]
    if any(abs(longitude) > 360 or abs(latitude) > 90 for longitude, latitude in found):
        raise ReadError(f"its corners {found} are not on the earth")
    return found


class Sidd:
    """Size and pixel type must be there; the other facts are None where they are not."""

    def __init__(self, data: bytes) -> None:
        self.data, self.root = data, parse_xml(data)
        if local_name(self.root) != "SIDD":
            raise ReadError(f"the XML's root is {local_name(self.root)}, not SIDD")
        self.namespace = namespace_of(self.root)
        self.is_early = self.namespace < "urn:SIDD:2"  # the draft, or version 1.0
        self.pixel_type = text_at(self.root, "Display/PixelType") or "missing"
        if self.pixel_type not in PIXEL_TYPES:
            raise ReadError(
                f"Display/PixelType is {self.pixel_type}; expected {listing(PIXEL_TYPES)}"
            )
        self.pixels = PIXEL_TYPES[self.pixel_type]
        size = numbers(self.root, "Measurement/PixelFootprint", "Row", "Col")
        if not all(side >= 1 and side.is_integer() for side in size):
            raise ReadError(f"PixelFootprint is {size[0]:g} by {size[1]:g}; expected whole pixels")
        self.rows, self.cols = map(int, size)
        self.is_chip = find(self.root, CHIP) is not None
        self.name = text_at(self.root, "ProductCreation/ProductName")
        self.sensor = self._collection("SensorName")
        self.collected = moment(self._collection("CollectionDateTime"))
        self.application, self.site, processed = (
            text_at(self.root, f"ProductCreation/ProcessorInformation/{name}")
            for name in ("Application", "Site", "ProcessingDateTime")
        )
        self.processed = moment(processed)
        self.target = text_at(self.root, "GeographicAndTarget/TargetInformation/Identifier")
        self.marking = xml_marking(data)
        kinds = (
            kind for kind in PROJECTIONS if find_all(self.root, f"Measurement/{kind}Projection")
        )
        self.projection = next(kinds, None)

    def _collection(self, name: str) -> str | None:
        groups = ("ExploitationFeatures", "AdvancedExploitation")  # the second is the draft's
        return text_at(self.root, *(f"{group}/Collection/Information/{name}" for group in groups))

    def tables(self) -> tuple[bytes, ...]:
        """The RemapLUT of version 1.0, which the container repeats."""
        entries = (text_at(self.root, "Display/RemapInformation/*/RemapLUT") or "").split()
        return _tables(zip(*(entry.split(",") for entry in entries), strict=True))

    def remapping(self) -> tuple[bytes, ...]:
        """The custom DataRemapping of later versions, which need not be the container's table."""
        custom = find_all(self.root, "Display//DataRemapping/Custom/LUTInfo/LUTValues")
        return _tables((table.text or "").split() for table in custom)

    def description(self) -> Description:
        return Description(
            title=self.name,
            originator=self.site,
            collected=self.collected,
            category="SAR",
            sensor=Sensor(self.sensor),
        )

    def facts(self) -> dict[str, object]:
        """The main facts, as plain data."""
        corners = None
        with suppress(NsifError):
            corners = [list(corner) for corner in corners_of(self.root)]
        return {
            "namespace": self.namespace,
            "name": self.name,
            "pixel_type": self.pixel_type,
            "rows": self.rows,
            "columns": self.cols,
            "projection": self.projection,
            "sensor": self.sensor,
            "collected": self.collected and f"{self.collected:%Y-%m-%dT%H:%M:%SZ}",
            "banner": self.marking.banner,
            "corners": corners,
        }


def _tables(texts: Iterable[Iterable[str]]) -> tuple[bytes, ...]:
    """One table of 16-bit values becomes two, with the high bytes first."""
    try:
        columns: list[Any] = [list(map(int, column)) for column in texts]
        if len(columns) == 1 and max(columns[0]) > 255:
            columns = list(zip(*(divmod(value, 256) for value in columns[0]), strict=True))
        return tuple(map(bytes, columns))
    except ValueError:
        raise ReadError("the look-up table in Display does not hold fitting numbers") from None


def full_tables(tables: Iterable[bytes]) -> tuple[bytes, ...]:
    """With one entry for each 8-bit value."""
    return tuple(table[:256].ljust(256, b"\0") for table in tables)


def moment(text: str | None) -> dt.datetime | None:
    with suppress(NsifError):
        return read_moment(text) if text else None
    return None


def usable_sidd(data: bytes) -> Sidd | None:
    try:
        return Sidd(data)
    except ReadError:
        return None
