"""Write vector-quantised data as CADRG lays it out: four tables of kernel rows, 12-bit codes."""

import numpy as np

from rio_nsif.pixels.codecs.vq_codebook import CODES, SIDE, Kernels, kernels_of, trained
from rio_nsif.pixels.codecs.vq_header import HEAD, TABLE
from rio_nsif.pixels.encoder import packed
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster

_CODE_BITS = 12
BITS_A_PIXEL = _CODE_BITS / SIDE**2
BLOCK_STEP = 2 * SIDE  # so that each row of codes ends on a byte
_FIRST_DESCRIPTION, _DESCRIPTION_BYTES = 6, 14


class VqEncoder:
    """`tones` says how each sample is shown. The tables are zeros until it is trained."""

    def __init__(self, layout: BlockLayout, tones: Pixels, pad: float | None) -> None:
        self._shape = layout.block_height // SIDE, layout.block_width // SIDE
        self._book = Kernels(np.zeros((1, SIDE**2), np.uint8), tones, pad)
        self.block_bytes = self._shape[0] * self._shape[1] * _CODE_BITS // 8

    def train(self, raster: Raster, threads: int) -> bool:
        """Whether the codebook has every kernel of the raster."""
        self._book, is_exact = trained(raster, self._book.tones, self._book.pad, threads)
        return is_exact

    def head(self) -> bytes:
        """The header and the tables (DIGEST Annex D, Table D-6)."""
        sizes = {"NIR": self._shape[0], "NICR": self._shape[1], "ICBL": _CODE_BITS}
        lookup = {"NCLT": SIDE, "CLOTO": _FIRST_DESCRIPTION, "CLTDL": _DESCRIPTION_BYTES}
        parts = [HEAD.build({**sizes, "CAI": 1, "NCPOR": 0, **lookup})]
        for row in range(SIDE):
            start = _FIRST_DESCRIPTION + SIDE * _DESCRIPTION_BYTES + row * CODES * SIDE
            table = {"CLTI": row + 1, "NCLR": CODES, "NVCLR": SIDE, "CLVBL": 8, "CLTO": start}
            parts.append(TABLE.build(table))
        kernels = np.resize(self._book.samples, (CODES, SIDE, SIDE))  # spare codes repeat others
        return b"".join(parts) + kernels.transpose(1, 0, 2).tobytes()

    def block(self, samples: Pixels, number: int) -> bytes:
        """`samples` are those that lie on the image."""
        down, across = (-(-extent // SIDE) for extent in samples.shape[1:])
        codes = self._book.codes(kernels_of(samples[0])).reshape(down, across)
        whole = np.pad(codes, ((0, self._shape[0] - down), (0, self._shape[1] - across)), "edge")
        return packed(whole.reshape(1, 1, -1), _CODE_BITS).tobytes()
