"""The user-defined subheader of an XML_DATA_CONTENT DES."""

from rio_nsif.fields import Integer, Record, Text
from rio_nsif.fields.forms import Forms

_STAMP = r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?", "YYYY-MM-DDThh:mm:ssZ"
CHECKSUM = (Integer("DESCRC", 5, "Checksum; 99999 for none", default=99999),)
DOCUMENT = (
    Text("DESSHFT", 8, "File type", default="XML", codes=("XML",)),
    Text("DESSHDT", 20, "Date and time of the XML", form=_STAMP),
    Text("DESSHRP", 40, "Responsible party", blank=True),
    Text("DESSHSI", 60, "Specification", blank=True),
    Text("DESSHSV", 10, "Its version", blank=True),
    Text("DESSHSD", 20, "Its date", blank=True, form=_STAMP),
    Text("DESSHTN", 120, "Target namespace", blank=True),
)
LOCATION = (
    Text(
        "DESSHLPG",
        125,
        "Polygon",
        blank=True,
        form=(r"([+-]\d\d\.\d{8}[+-]\d{3}\.\d{8}){5}", "five points"),
    ),
    Text("DESSHLPT", 25, "Point", blank=True),
    Text("DESSHLI", 20, "Location identifier", blank=True),
    Text("DESSHLIN", 120, "Its namespace", blank=True),
    Text("DESSHABS", 200, "Abstract", blank=True),
)

#: The longest form, which SICD and SIDD use.
XML_SUBHEADER = Record(
    "XML_DATA_CONTENT user-defined subheader",
    *CHECKSUM,
    *DOCUMENT,
    *LOCATION,
    clause="SIDD Volume 2, XML_DATA_CONTENT",
)
XML_DATA_CONTENT = Forms(
    "XML document",
    (),
    CHECKSUM,
    (*CHECKSUM, *DOCUMENT),
    (*CHECKSUM, *DOCUMENT, *LOCATION),
    clause="STDI-0002",
)
