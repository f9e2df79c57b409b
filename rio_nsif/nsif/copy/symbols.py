"""The bit-map symbols of NITF 2.0, as images."""

import numpy as np

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.draft import Payload
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif.read.bit_maps import bit_map
from rio_nsif.nsif.write.images import ImageEncoder
from rio_nsif.pixels.raster import ArrayRaster
from rio_nsif.product.layer import Band, Layer
from rio_nsif.product.request import Encoding
from rio_nsif.reports.notes import Notes
from rio_nsif.runtime.threads import Run


def bit_map_image(
    symbol: ParsedSegment, dialect: Dialect, notes: Notes
) -> tuple[dict[str, object], Payload]:
    indices, colours = bit_map(symbol)
    band = Band("palette", tables=tuple(colours[:, n].tobytes() for n in range(3)))
    clear = np.flatnonzero(colours[:, 3] == 0)
    layer = Layer(ArrayRaster(indices[None]), (band,), nodata=int(clear[0]) if clear.size else None)
    (part,) = ImageEncoder(dialect, Encoding(), {}, Run(1), notes).parts(layer, "VIS")
    names = {"IID1": "SID", "IID2": "SNAME", "IDLVL": "SDLVL", "IALVL": "SALVL", "ILOC": "SLOC"}
    fields = {new: symbol.fields[old] for new, old in names.items()}
    return part.segment.fields | fields, part.segment.payload
