"""A layer's position, bands and tags in the XML that GDAL uses for VRT and for side-car files."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
from lxml import etree
from pyproj import CRS

from rio_nsif.files.xml import Element, xml_text
from rio_nsif.geo import models
from rio_nsif.geo.georeference import Georeference, simplest
from rio_nsif.pixels.raster import GdalPart, Raster, SampleType
from rio_nsif.pixels.window import Window
from rio_nsif.product.layer import Band, Layer
from rio_nsif.product.user_tags import TRE_DOMAIN
from rio_nsif.runtime.settings import hushed

_GDAL_TYPES = {"uint8": "Byte", "complex64": "CFloat32", "complex128": "CFloat64"}
_GCPS_ACROSS = 11


def add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    element = etree.SubElement(parent, tag, {k: xml_text(v) for k, v in attributes.items()})
    element.text = None if text is None else xml_text(text)
    return element


def gdal_type(dtype: SampleType) -> str:
    return _GDAL_TYPES.get(dtype.name, dtype.name.capitalize().replace("Uint", "UInt"))


def control_points(
    georeference: Georeference,
) -> list[tuple[str, float, float, float, float, float]]:
    """(name, column, row, x, y, z) for a model that is not affine."""
    model = georeference.model
    if isinstance(model, models.PointModel):
        rows = zip(
            model.names, model.pixels.tolist(), model.ground.tolist(), model.heights, strict=True
        )
        return [(name, p[0], p[1], g[0], g[1], z or 0) for name, p, g, z in rows]
    pixels = models.lattice(*georeference.size, _GCPS_ACROSS)
    points = np.column_stack([*pixels, *georeference.to_ground(*pixels, None)])
    known = points[np.isfinite(points).all(axis=1)].tolist()
    return [(str(n), col, row, x, y, 0) for n, (col, row, x, y) in enumerate(known, 1)]


def _srs_text(crs: CRS) -> str:
    identifier = crs.to_json_dict().get("id", {})
    return (identifier.get("authority") == "EPSG" and _listed(identifier["code"])) or crs.to_wkt()


@cache
def _listed(code: int) -> str | None:
    """An EPSG system in a form that rasterio, which has its own PROJ, reads back as equal.

    WKT serves a reader whose PROJ lacks the code, so the bare code is the last resort.
    """
    import rasterio

    try:
        with hushed(), rasterio.Env():
            listed = rasterio.crs.CRS.from_epsg(code)
            # WKT2 leaves out the datum's code, without which some names do not survive rasterio.
            for text in (listed.to_wkt(version="WKT2_2019"), listed.to_wkt()):
                root = etree.Element("VRTDataset", rasterXSize="1", rasterYSize="1")
                add(root, "SRS", text)
                add(root, "VRTRasterBand")
                with rasterio.open(_text(root), driver="VRT") as probe:
                    if probe.crs == listed:
                        return str(text)
    except rasterio.errors.CRSError:
        return None
    return f"EPSG:{code}"


def _metadata(parent: Element, domain: str, tags: Mapping[str, object]) -> None:
    if tags:
        element = add(parent, "Metadata", **({"domain": domain} if domain else {}))
        for key, value in tags.items():
            add(
                element,
                "MDI",
                " ".join(map(repr, value)) if isinstance(value, list) else value,
                key=key,
            )


def _dataset(root: Element, layer: Layer) -> None:
    if layer.georeference:
        georeference = simplest(layer.georeference)
        wkt = _srs_text(georeference.crs) if georeference.crs else ""
        if georeference.transform:
            add(root, "SRS", wkt)
            add(root, "GeoTransform", ", ".join(map(repr, georeference.transform.to_gdal())))
        else:
            gcps = add(root, "GCPList", Projection=wkt)
            for point in control_points(georeference):
                add(
                    gcps,
                    "GCP",
                    **dict(zip(("Id", "Pixel", "Line", "X", "Y", "Z"), point, strict=True)),
                )
    tags = {domain: dict(found) for domain, found in layer.tags.items()}
    tags.setdefault("", {}).update({"AREA_OR_POINT": "Point"} if layer.posts else {})
    # GDAL drops the spaces that open a value, which would shift every field of a TRE.
    tags[TRE_DOMAIN] = {
        tag: "\\x20" + text[1:] if text.startswith(" ") else text
        for tag, text in tags.get(TRE_DOMAIN, {}).items()
    }
    if layer.rpc:
        tags["RPC"] = {key.upper(): v for key, v in layer.rpc.values.items() if v is not None}
    for domain, found in tags.items():
        _metadata(root, domain, found)


def _band(element: Element, band: Band, layer: Layer) -> None:
    add(
        element,
        "ColorInterp",
        f"YCbCr_{band.role}" if band.role in ("Y", "Cb", "Cr") else band.role,
    )
    for tag, value in (("Description", band.name), ("UnitType", band.unit)):
        if value:
            add(element, tag, value)
    if layer.nodata is not None:
        add(element, "NoDataValue", layer.nodata)
    if (band.scale, band.offset) != (1, 0):
        add(element, "Scale", band.scale)
        add(element, "Offset", band.offset)
    if band.role == "palette":
        table = add(element, "ColorTable")
        for index, (red, green, blue) in enumerate(zip(*band.tables, strict=False)):
            add(table, "Entry", c1=red, c2=green, c3=blue, c4=0 if index == layer.nodata else 255)
    _metadata(
        element,
        "",
        dict(band.tags) | ({"NITF_ISUBCAT": band.subcategory} if band.subcategory else {}),
    )
    if band.centre_nm:
        width = abs(band.wavelength_nm[-1] - band.wavelength_nm[0])
        spectrum = {"CENTRAL_WAVELENGTH_UM": band.centre_nm / 1000, "FWHM_UM": width / 1000}
        _metadata(element, "IMAGERY", {name: size for name, size in spectrum.items() if size})


def _text(root: Element) -> str:
    return etree.tostring(root, encoding="unicode", pretty_print=True)


def side_car(layer: Layer) -> str:
    """The content of an .aux.xml file."""
    root = etree.Element("PAMDataset")
    _dataset(root, layer)
    for number, band in enumerate(layer.bands, 1):
        _band(element := add(root, "PAMRasterBand", band=number), band, layer)
        # Not in a VRT, which would clip every sample to NBITS, a pad value included.
        _metadata(element, "IMAGE_STRUCTURE", {"NBITS": layer.bits} if layer.bits else {})
    return _text(root)


def vrt_parts(raster: Raster) -> list[GdalPart] | None:
    """Where GDAL finds these pixels, if it does so under names that XML can hold."""
    parts = raster.gdal_parts()
    return parts if parts and all(xml_text(part.name) == part.name for part in parts) else None


def vrt_text(
    layer: Layer,
    parts: Sequence[GdalPart],
    relative: Callable[[str], str | None] = lambda _: None,
    valid: Sequence[Window] | None = None,
    *,
    takes_mask: bool = False,
    block: int | None = None,
) -> str:
    """A VRT over `parts`. `relative` gives a source's name as seen from the VRT, if it can.

    With `valid`, all that lies outside those windows is masked. With `takes_mask`, the mask is
    that of the one part. `block` is the side of the blocks that it claims to have.
    """

    def source(
        parent: Element, kind: str, part: GdalPart, band: int | None, place: Window
    ) -> Element:
        element, near = add(parent, kind), relative(part.name)
        add(element, "SourceFilename", near or part.name, relativeToVRT=int(bool(near)))
        number = "mask,1" if band is None else part.bands[band] + 1
        add(element, "SourceBand", 1 if part.is_expanded else number)
        if part.is_expanded:
            add(element, "ColorTableComponent", number)
        for tag, (col, row, width, height) in (("SrcRect", part.window), ("DstRect", place)):
            add(element, tag, xOff=col, yOff=row, xSize=width, ySize=height)
        return element

    root = etree.Element(
        "VRTDataset", rasterXSize=str(layer.size[0]), rasterYSize=str(layer.size[1])
    )
    _dataset(root, layer)
    data_type = gdal_type(layer.raster.dtype)
    blocks = {"blockXSize": block, "blockYSize": block} if block else {}
    for index, band in enumerate(layer.bands):
        element = add(root, "VRTRasterBand", dataType=data_type, band=index + 1, **blocks)
        _band(element, band, layer)
        for part in parts:
            kind = "ComplexSource" if part.is_expanded else "SimpleSource"
            source(element, kind, part, index, (part.left, part.top, *part.window[2:]))
    if takes_mask or valid is not None:
        mask = add(add(root, "MaskBand"), "VRTRasterBand", dataType="Byte")
        if takes_mask:
            source(mask, "SimpleSource", parts[0], None, parts[0].window)
        for window in valid or ():  # a source that is scaled by 0 paints a constant
            constant = source(
                mask, "ComplexSource", parts[0]._replace(is_expanded=False), 0, window
            )
            add(constant, "ScaleOffset", 255)
            add(constant, "ScaleRatio", 0)
    return _text(root)
