"""Variants of fixtures/radar.xml, and products made from them."""

import re

import numpy as np
import rasterio
import sarkit.sidd
from lxml import etree
from sarkit.verification import SiddConsistency

import rio_nsif
from tests.support import geotiff, noise
from tests.support.folders import CORPUS, FIXTURES

RADAR = (FIXTURES / "radar.xml").read_text()
EXAMPLES = CORPUS / "sar-xml"
KEY = noise((12, 20))
SHAPE = 240, 320
RAMP = np.arange(256)
COLOURS = np.stack([RAMP, 255 - RAMP, RAMP // 2], axis=1)


def sicd(marking="UNCLASSIFIED", name="one"):
    """Not a whole SICD, so it is in a namespace that has no schema."""
    return (
        f'<SICD xmlns="urn:SICD:0.3.0">\r\n<CollectionInfo><CoreName>{name}</CoreName>'
        f"<Classification>{marking}</Classification></CollectionInfo></SICD>\n"
    )


def changed(xml=RADAR, **elements):
    """The XML with new content in the first element of each name."""
    for name, content in elements.items():
        pattern = rf"(<((?:\w+:)?{name})(?: [^>]*)?>).*?(</\2>)"
        xml, count = re.subn(pattern, rf"\g<1>{content}\3", xml, count=1, flags=re.S)
        assert count, name
    return with_true_corners(xml) if "PixelFootprint" in elements else xml


def with_true_corners(xml):
    """Those of a geographic grid follow from its size."""
    found = re.findall(r"<si:Row>([\d.]+)</si:Row><si:Col>([\d.]+)</si:Col>", xml)
    if "GeographicProjection" not in xml or len(found) < 3:
        return xml
    start, step, size = np.array(found[:3], float)
    ends = (np.array([(0, 0), (0, 1), (1, 1), (1, 0)]) * size - start) * step / 3600
    corners = (f"<si:Lat>{51.45 - y:.7g}</si:Lat><si:Lon>{3 + x:.7g}</si:Lon>" for y, x in ends)
    return re.sub(r"<si:Lat>.*?</si:Lon>", lambda _: next(corners), xml, count=4)


def marked(level, xml=RADAR):
    return xml.replace('classification="U"', f'classification="{level}"')


def pair(row, col):
    return f"<si:Row>{row}</si:Row><si:Col>{col}</si:Col>"


def vector(name, xyz):
    parts = "".join(f"<si:{axis}>{n}</si:{axis}>" for axis, n in zip("XYZ", xyz, strict=True))
    return f"<{name}>{parts}</{name}>"


def projected(kind, extra):
    """Another measurable projection, with samples of 2 by 3 metres."""
    xml = changed(SampleSpacing=pair(2, 3)).replace("</TimeCOAPoly>", "</TimeCOAPoly>" + extra)
    return xml.replace("GeographicProjection", f"{kind}Projection")


def typed(pixel_type, table=None):
    remap = ""
    if table is not None:
        entries = " ".join(",".join(map(str, np.atleast_1d(entry))) for entry in table)
        lut = f'<RemapLUT size="{len(table)}">{entries}</RemapLUT>'
        remap = f"<ColorDisplayRemap>{lut}</ColorDisplayRemap>"
        if table.ndim == 1:
            remap = f"<RemapType>x</RemapType>{lut}"
            remap = f"<MonochromeDisplayRemap>{remap}</MonochromeDisplayRemap>"
        remap = f"<RemapInformation>{remap}</RemapInformation>"
    return changed(Display=f"<PixelType>{pixel_type}</PixelType>{remap}")


def pixels_of(xml):
    """Seeded samples of the size and type that the XML states."""
    footprint = re.search(r"<PixelFootprint>(.*?)</PixelFootprint>", xml, re.S)[1]
    size = tuple(map(int, re.findall(r">(\d+)<", footprint)))
    if ">MONO16I<" in xml:
        return noise((1, *size), "uint16", 60_000)
    return noise((3 if ">RGB24I<" in xml else 1, *size))


def saved(path, text):
    path.write_bytes(text.encode())
    return path


def make(path, *xmls, sicds=(), legends=(), meta=None, **options):
    """Convert one raster for each XML. A legend is (array, "@ROW,COL,PRODUCT")."""
    xmls, folder = xmls or [RADAR], path.parent
    sources = [geotiff(folder / f"in{n}.tif", pixels_of(xml)) for n, xml in enumerate(xmls)]
    options = rio_nsif.Options(
        sidd_xml=[saved(folder / f"sidd{n}.xml", xml) for n, xml in enumerate(xmls)],
        sicd_xml=[saved(folder / f"sicd{n}.xml", xml) for n, xml in enumerate(sicds)],
        legend=[
            f"{geotiff(folder / f'key{n}.tif', array)}{place}"
            for n, (array, place) in enumerate(legends)
        ],
        **options,
    )
    return rio_nsif.convert(sources, path, options=options, meta=meta)


def read(path, image=None, **options):
    with rio_nsif.open(path, image, **options) as dataset:
        return dataset.read()


def gdal_read(name):
    with rasterio.open(name) as dataset:
        return dataset.read()


def column(path, name):
    """One field of every image segment."""
    return [image.fields[name] for image in rio_nsif.inspect(path).images]


def xml_in(path):
    """The XML documents that `extract` gives, in order."""
    files = rio_nsif.extract(path, path.with_name(f"{path.name}.parts"))
    return [file.read_bytes().decode() for file in files if file.suffix == ".xml"]


def example(version):
    return (EXAMPLES / f"example-sidd-{version}.xml").read_text()


def siddcheck(path):
    """The names of the checks that fail or warn."""
    with path.open("rb") as file:
        checker = SiddConsistency.from_file(file)
        checker.check()
    assert checker.passes()
    return set(checker.failures())


def written_by_sarkit(path, xml, table=None):
    """Two products, a legend, an elevation grid, support XML and a SICD."""
    sidd, security = sarkit.sidd, {"security": {"clas": "U"}}
    tree = etree.ElementTree(etree.fromstring(xml.encode()))
    legend = sidd.NitfLegendMetadata(5, 7, *KEY.shape, sidd.NitfImSubheaderPart(**security))
    images = [
        sidd.NitfProductImageMetadata(
            xmltree=tree,
            im_subheader_part=security,
            de_subheader_part=security,
            legends=legends,
            lookup_table=table,
        )
        for legends in ([legend], [])
    ]
    support = etree.ElementTree(etree.fromstring('<Notes xmlns="urn:notes"/>'))
    source = etree.parse(EXAMPLES / "example-sicd-1.3.0.xml")
    metadata = sidd.NitfMetadata(
        file_header_part={"ostaid": "there"} | security,
        images=images,
        ded=sidd.NitfDedMetadata(4, 5, sidd.NitfImSubheaderPart(**security)),
        product_support_xmls=[sidd.NitfProductSupportXmlMetadata(support, security)],
        sicd_xmls=[sidd.NitfSicdXmlMetadata(source, security)],
    )
    with path.open("wb") as file, sidd.NitfWriter(file, metadata) as writer:
        for number in (0, 1):
            writer.write_image(number, pixels_of(xml)[0])
        writer.write_legend(0, 0, KEY)
        writer.write_ded(noise((4, 5), "int16"))
    return path
