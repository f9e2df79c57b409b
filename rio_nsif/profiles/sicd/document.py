"""What SICD XML says. Nothing here needs NumPy."""

from rio_nsif.files.xml import local_name, namespace_of, parse_xml, text_at
from rio_nsif.product.description import Description, Sensor
from rio_nsif.profiles.sicd.claims import PIXEL_TYPES
from rio_nsif.profiles.sidd.document import moment, numbers
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.wording import listing


class Sicd:
    """Size and pixel type must be there; the other facts are None where they are not."""

    def __init__(self, data: bytes) -> None:
        self.data, self.root = data, parse_xml(data)
        if local_name(self.root) != "SICD":
            raise ReadError(f"the XML's root is {local_name(self.root)}, not SICD")
        self.namespace = namespace_of(self.root)
        self.pixel_type = text_at(self.root, "ImageData/PixelType") or "missing"
        if self.pixel_type not in PIXEL_TYPES:
            raise ReadError(f"PixelType is {self.pixel_type}; expected {listing(PIXEL_TYPES)}")
        self.cols, self.rows, self.first_col, self.first_row = map(
            int, numbers(self.root, "ImageData", "NumCols", "NumRows", "FirstCol", "FirstRow")
        )
        self.name, self.sensor, self.mode = (
            text_at(self.root, f"CollectionInfo/{name}")
            for name in ("CoreName", "CollectorName", "RadarMode/ModeType")
        )
        self.collected = moment(text_at(self.root, "Timeline/CollectStart"))

    def description(self) -> Description:
        sensor = Sensor(self.sensor, mode=self.mode)
        return Description(title=self.name, collected=self.collected, sensor=sensor)


def usable_sicd(data: bytes) -> Sicd | None:
    try:
        return Sicd(data)
    except ReadError:
        return None
