"""Vector quantisation, from the header that opens the data (DIGEST Annex D, Table D-6)."""

from typing import NamedTuple

import numpy as np

from rio_nsif.fields import Record, Values
from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.codecs.vq_header import HEAD, SIDES, TABLE
from rio_nsif.pixels.decoder import unpacked
from rio_nsif.pixels.raster import Pixels
from rio_nsif.reports.errors import ReadError

_CODING_START, _LOOKUP_START = 9, 15  # where CAI and CLOTO are
_LONGEST_RECORD = 32


class Starts(NamedTuple):
    """Where the three parts of the header are. RPF may store them in any order."""

    display: int
    coding: int
    tables: int

    @staticmethod
    def in_order(start: int) -> "Starts":
        return Starts(start, start + _CODING_START, start + _LOOKUP_START)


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
    def piece(at: int, length: int) -> bytes:
        return source.read(at, max(0, min(length, end - at)))

    def record(layout: Record, data: bytes) -> Values:
        parsed = layout.parse(data)
        if parsed.problem:
            raise ReadError("its header is cut off")
        return parsed.values

    sizes = _CODING_START, _LOOKUP_START - _CODING_START, _LONGEST_RECORD
    head, base = record(HEAD, b"".join(map(piece, starts, sizes))), starts.tables
    if head["NCLT"] not in (1, 4) or not 0 < head["ICBL"] <= 32:
        raise ReadError(f"its header has {head['NCLT']} tables and {head['ICBL']}-bit codes")
    places = (base + head["CLOTO"] + n * head["CLTDL"] for n in range(head["NCLT"]))
    found = (record(TABLE, piece(at, _LONGEST_RECORD)) for at in places)
    tables = sorted(found, key=lambda table: table["CLTI"])
    side = SIDES.get(tuple((table["CLTI"], table["NVCLR"]) for table in tables))
    count, bits = tables[0]["NCLR"], tables[0]["CLVBL"]
    alike = all((table["NCLR"], table["CLVBL"]) == (count, bits) for table in tables)
    if side is None or not alike or not 0 < bits <= 16 or not count:
        raise ReadError("its tables do not make up kernels of 2 by 2 or 4 by 4 pixels")
    parts, last = [], base
    for table in tables:
        at, values = base + table["CLTO"], count * table["NVCLR"]
        length = -(-values * bits // 8)
        if at + length > end:
            raise ReadError("its tables are cut off")
        dtype = np.dtype("uint8" if bits <= 8 else "uint16")
        parts.append(unpacked(source.read(at, length), 0, values, bits, dtype).reshape(count, -1))
        last = max(last, at + length)
    return Codebook(np.hstack(parts).reshape(count, side, side), head["ICBL"], last)
