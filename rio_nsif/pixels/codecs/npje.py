"""Encode JPEG 2000 in the NPJE layout (BPJ2K01.10), each tile on its own so that all cores work.

A tile whose side is a power of two has the same code-blocks wherever it lies, so tiles that were
coded at the origin can be joined into one codestream.
"""

import struct
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine
from rasterio.io import MemoryFile

from rio_nsif.files.sources import SparseSource
from rio_nsif.pixels.codecs import codestream
from rio_nsif.pixels.codecs.codestream import COM, EOC, SOC, TLM, Axis
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, SampleType

LEVELS = 5
TILE_SIDES = tuple(2**power for power in range(LEVELS, 14))
#: Bits a sample in each quality layer. The last counts as visually lossless.
LAYER_RATES = (
    1 / 32,
    1 / 16,
    1 / 8,
    1 / 4,
    *(n / 10 for n in (*range(5, 14), 15, 17, 20, 23, 35, 39)),
)
_PROFILE_1, _PROFILE_1_TILE = 2, 1024
_LENGTHS_IN_TLM = 16382
_FOUR_BYTE_LENGTHS = 0x40


def layer_rates(bits: int, quality: int | None) -> list[float]:
    """With a `quality`, the last layer has that percentage of the bits; without, all."""
    last = bits if quality is None else min(bits * quality / 100, LAYER_RATES[-1])
    return [*(rate for rate in LAYER_RATES if rate < last), last]


def levels(layout: BlockLayout) -> int:
    """Of the wavelet. GDAL keeps two pixels of a tile at the coarsest, or else uses no level."""
    return min(LEVELS, min(layout.block_width, layout.block_height).bit_length() - 2)


class TileCoder(ABC):
    """`profile` is the Rsiz of the whole codestream."""

    def __init__(self, layout: BlockLayout, dtype: SampleType, profile: int) -> None:
        self._layout, self._dtype, self._profile = layout, dtype, profile

    @abstractmethod
    def _coded(self, samples: Pixels) -> bytes:
        """A whole codestream of one tile."""

    def _encoded(self, samples: Pixels) -> tuple[codestream.MainHeader, bytes]:
        data = self._coded(samples)
        held = SparseSource("a tile", [(data, len(data))])
        return codestream.read_main_header(held, 0, len(data)), data

    def tile(self, samples: Pixels, number: int) -> bytes:
        header, data = self._encoded(samples)
        return codestream.renumbered(data[header.end : -len(EOC)], number)

    def head(self, lengths: Sequence[int]) -> bytes:
        """The main header, with the length of each tile."""
        layout = self._layout
        header, _ = self._encoded(np.zeros((layout.bands, 64, 64), self._dtype))
        size = header.size._replace(
            profile=self._profile,
            x=Axis(layout.width, 0, layout.block_width, 0),
            y=Axis(layout.height, 0, layout.block_height, 0),
        )
        index = b""
        for number, first in enumerate(range(0, len(lengths), _LENGTHS_IN_TLM)):
            some = lengths[first : first + _LENGTHS_IN_TLM]
            body = struct.pack(f">BB{len(some)}I", number, _FOUR_BYTE_LENGTHS, *some)
            index += codestream.segment(TLM, body)
        return SOC + size.to_bytes() + header.without(COM, TLM) + index


class Npje(TileCoder):
    def __init__(
        self, layout: BlockLayout, dtype: SampleType, quality: int | None, *, colour: bool
    ) -> None:
        square = layout.block_width == layout.block_height <= _PROFILE_1_TILE
        super().__init__(layout, dtype, _PROFILE_1 * square)
        shares = (f"{100 * rate / layout.bits:.6f}" for rate in layer_rates(layout.bits, quality))
        self._options = {
            "CODEC": "J2K",
            "PROFILE": "UNRESTRICTED",
            "BLOCKXSIZE": layout.block_width,
            "BLOCKYSIZE": layout.block_height,
            "BLOCKSIZE_STRICT": "YES",
            "PROGRESSION": "LRCP",
            "RESOLUTIONS": levels(layout) + 1,
            "PRECINCTS": "",
            "PLT": "YES",
            "REVERSIBLE": "YES" if quality is None else "NO",
            "QUALITY": ",".join(shares),
            "YCC": "YES" if colour else "NO",
        } | ({"NBITS": layout.bits} if layout.bits < 8 * dtype.itemsize else {})

    def _coded(self, samples: Pixels) -> bytes:
        count, height, width = samples.shape
        # Any transform stops rasterio from warning that there is none.
        shape = {"width": width, "height": height, "count": count, "transform": Affine.scale(2)}
        with (
            rasterio.Env(GDAL_PAM_ENABLED=False, GDAL_NUM_THREADS=1, OPJ_NUM_THREADS=0),
            rasterio.open("", "w+", driver="MEM", dtype=samples.dtype, **shape) as source,
            MemoryFile(ext=".j2k") as file,
        ):
            source.write(samples)
            rasterio.shutil.copy(source, file.name, driver="JP2OpenJPEG", **self._options)
            return bytes(file.read())
