"""Vector quantisation, from the header that opens the data (DIGEST Annex D, Table D-6)."""

from typing import NamedTuple

import numpy as np

from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.codecs.vq_header import Starts, read_header
from rio_nsif.pixels.decoder import unpacked
from rio_nsif.pixels.raster import Pixels
from rio_nsif.reports.errors import ReadError


class Codebook(NamedTuple):
    """`kernels` is (code, row, column). The header and tables end at `end`."""

    kernels: Pixels
    code_bits: int
    end: int

    def block_bytes(self, rows: int, cols: int) -> int:
        side = self.kernels.shape[1]
        return int(-(-(rows // side) * (cols // side) * self.code_bits // 8))

    def decode(self, data: bytes, rows: int, cols: int) -> Pixels:
        side = self.kernels.shape[1]
        down, across = rows // side, cols // side
        if len(data) < self.block_bytes(rows, cols):
            raise ReadError("its data is cut off")
        codes = unpacked(data, 0, down * across, self.code_bits, np.dtype("uint32"))
        if codes.size and codes.max() >= len(self.kernels):
            raise ReadError(f"code {codes.max()} is beyond its {len(self.kernels)} kernels")
        tiles = self.kernels[codes].reshape(down, across, side, side)
        return np.asarray(tiles.transpose(0, 2, 1, 3).reshape(1, down * side, across * side))


def read_codebook(source: ByteSource, starts: Starts, end: int) -> Codebook:
    header = read_header(source, starts, end)
    count, bits = header.tables[0]["NCLR"], header.tables[0]["CLVBL"]
    dtype, parts = np.dtype("uint8" if bits <= 8 else "uint16"), []
    for table, span in zip(header.tables, header.spans, strict=True):
        data = source.read(span.start, len(span))
        parts.append(unpacked(data, 0, count * table["NVCLR"], bits, dtype).reshape(count, -1))
    kernels = np.hstack(parts).reshape(count, header.side, header.side)
    return Codebook(kernels, header.head["ICBL"], header.end)
