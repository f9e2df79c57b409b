"""Put a layer's position into a draft: IGEOLO, GeoSDEs, location grids and the WKT text."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import TEXT
from rio_nsif.biif.draft import Draft, DraftSegment, Held
from rio_nsif.biif.extension import Tre
from rio_nsif.biif.text import encode_text
from rio_nsif.geo.corners import write_corners
from rio_nsif.geo.georeference import Georeference, is_on_earth
from rio_nsif.geo.models import Grid
from rio_nsif.nsif.geosde import location, wkt_text
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.write.images import ImageEncoder, ImagePart
from rio_nsif.pixels.raster import ArrayRaster
from rio_nsif.product.layer import Band, Layer
from rio_nsif.runtime.threads import Run


def set_corners(part: ImagePart, chosen: dict[str, object]) -> None:
    """ICORDS and IGEOLO, in the form that the user chose, if any."""
    georeference, form = part.layer.georeference, chosen.get("ICORDS")
    if georeference is None or georeference.crs is None or "IGEOLO" in chosen:
        return
    form = None if form is None else str(form).strip().upper()
    corners = write_corners(georeference, form) if form != "" else None
    part.segment.fields |= dict(zip(("ICORDS", "IGEOLO"), corners or ("", None), strict=True))
    part.segment.chosen.add("ICORDS")


def frame_for(georeference: Georeference | None, held: Sequence[Tre] = ()) -> Frame | None:
    return Frame(georeference, held) if georeference and is_on_earth(georeference) else None


def place(draft: Draft, frame: Frame, parts: Sequence[ImagePart], encoder: ImageEncoder) -> None:
    """Add the location GeoSDEs. The segments of any grids are added to the draft."""
    draft.tres[:0] = frame.header_tres()
    frame.note_origin(encoder.notes)
    for segment, layer in parts:
        part = layer.georeference
        assert part is not None
        tre = frame.rectified_tre(part) if frame.rectified else None
        if tre:
            frame.note_rounding(part, tre, encoder.notes)
        if frame.gridded:
            grids = location.location_grids(frame, part, encoder.notes)
            names = [_add_grid(draft, grid, frame, encoder.plain()) for grid in grids]
            tre = location.grids_tre(grids, names)
        segment.tres.append(tre or location.registration_tre(frame, part, encoder.notes))
    if not (frame.gridded and parts[0].layer.rpc):  # GDAL reads RPC00B
        form, text = (parts[0].segment.value(name) for name in ("ICORDS", "IGEOLO"))
        single = len(parts) == 1 and text
        corners = (form, text) if single else write_corners(frame.georeference, None)
        frame.note_gdal(corners, encoder.notes)


def _add_grid(draft: Draft, grid: Grid, frame: Frame, encoder: ImageEncoder) -> str:
    names = codes.CARTOGRAPHIC_GRID if frame.unit == "M" else codes.GEOGRAPHIC_GRID
    layer = Layer(
        ArrayRaster(np.array([grid.x, grid.y])), tuple(Band(subcategory=n) for n in names)
    )
    (part,) = replace(encoder, run=Run(1)).parts(layer, "LOCG")
    for band, role in zip(part.segment.fields["bands"], codes.GRID_ROLES, strict=True):
        band["IREPBAND"] = role
    data = io.BytesIO()  # held whole, so that its numbers can be judged before anything is written
    part.segment.payload.write(data)
    part.segment.payload = Held(data.getvalue())
    return add_auxiliary(draft, part.segment, "GRID")


def add_auxiliary(draft: Draft, segment: DraftSegment, stem: str) -> str:
    """Add an image under the first free IID1 of the form GRID1, and return that."""
    taken = {other.value("IID1") for other in draft.segments}
    name = next(f"{stem}{n}" for n in range(1, len(taken) + 2) if f"{stem}{n}" not in taken)
    segment.fields["IID1"] = name
    draft.segments.append(segment)
    return name


def wkt_segment(georeference: Georeference) -> DraftSegment:
    data, text_format = encode_text(wkt_text.wkt_text_of(georeference.crs, georeference.transform))
    fields = {"TEXTID": wkt_text.TEXTID, "TXTITL": wkt_text.TITLE, "TXTFMT": text_format}
    return DraftSegment(TEXT, fields, Held(data))
