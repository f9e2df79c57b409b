"""High-throughput JPEG 2000 (ISO/IEC 15444-15), by OpenJPH. Its tiles are joined as NPJE's are."""

from functools import cache

import imagecodecs
import numpy as np

from rio_nsif.pixels.codecs import codestream
from rio_nsif.pixels.codecs.npje import TileCoder, levels
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, SampleType

#: The bit of Rsiz that such a codestream has.
HIGH_THROUGHPUT = 0x4000


@cache
def _quietly() -> None:
    imagecodecs.htj2k_init(verbose=0)


class Htj2k(TileCoder):
    """Lossless. The codestream has all the bits of the sample type."""

    def __init__(self, layout: BlockLayout, dtype: SampleType, *, colour: bool) -> None:
        super().__init__(layout, dtype, HIGH_THROUGHPUT)
        self._colour = colour

    def _coded(self, samples: Pixels) -> bytes:
        _quietly()
        is_one = len(samples) == 1
        return bytes(
            imagecodecs.htj2k_encode(
                np.ascontiguousarray(samples[0] if is_one else samples.transpose(1, 2, 0)),
                rgb=self._colour,
                planar=False,
                resolutions=levels(self._layout),
                reversible=True,
            )
        )


def decoded(data: bytes, size: codestream.Size, halvings: int, *, is_cut: bool) -> Pixels | None:
    """None for any other codestream, and for one that OpenJPH refuses, such as one of layers."""
    if not size.profile & HIGH_THROUGHPUT:
        return None
    _quietly()
    try:
        found = imagecodecs.htj2k_decode(data, planar=False, skipres=halvings, resilient=is_cut)
    except (RuntimeError, ValueError):
        return None
    return np.asarray(found)
