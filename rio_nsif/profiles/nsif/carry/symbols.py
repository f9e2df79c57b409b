"""The bit-map symbols of NITF 2.0, as images."""

from typing import Any

import numpy as np

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.draft import Payload
from rio_nsif.biif.file import Segment
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.pixels.pipeline import Run
from rio_nsif.product.layer import Band, Layer
from rio_nsif.profiles.nsif.bit_maps import bit_map
from rio_nsif.profiles.nsif.images import Storage
from rio_nsif.raster import ArrayRaster


def bit_map_image(
    symbol: Segment, dialect: Dialect, notes: Notes
) -> tuple[dict[str, Any], Payload]:
    indices, colours = bit_map(symbol)
    band = Band("palette", tables=tuple(colours[:, n].tobytes() for n in range(3)))
    clear = np.flatnonzero(colours[:, 3] == 0)
    layer = Layer(ArrayRaster(indices[None]), (band,), nodata=int(clear[0]) if clear.size else None)
    (part,) = Storage(dialect, Options(), {}, Run(1), notes).parts(layer, "VIS")
    names = {"IID1": "SID", "IID2": "SNAME", "IDLVL": "SDLVL", "IALVL": "SALVL", "ILOC": "SLOC"}
    fields = {new: symbol.fields[old] for new, old in names.items()}
    return part.segment.fields | fields, part.segment.payload
