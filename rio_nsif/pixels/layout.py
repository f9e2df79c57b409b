"""Where each uncompressed sample sits in an image's data (STANAG 4545 Annex C, 17b and 18c)."""

from dataclasses import dataclass, replace

# The order in which a block's (band, row, column) axes are stored.
AXES = {"B": (0, 1, 2), "S": (0, 1, 2), "P": (1, 2, 0), "R": (1, 0, 2)}


@dataclass(frozen=True)
class BlockLayout:
    """A `unit` is what one mask record stands for: a block, or under IMODE S one band of it."""

    width: int
    height: int
    bands: int
    bits: int
    block_width: int
    block_height: int
    interleave: str
    across: int
    down: int

    @property
    def blocks(self) -> int:
        return self.across * self.down

    @property
    def units(self) -> int:
        return self.blocks * self.bands // self.unit_bands

    @property
    def unit_bands(self) -> int:
        return 1 if self.interleave == "S" else self.bands

    @property
    def planar(self) -> bool:
        """Whether each band of a block is stored whole, and starts on a byte."""
        return self.interleave in "BS"

    @property
    def plane_bytes(self) -> int:
        """One band of a block if planar, else the whole block."""
        samples = self.block_width * self.block_height * (1 if self.planar else self.bands)
        return -(-samples * self.bits // 8)

    @property
    def unit_bytes(self) -> int:
        return self.plane_bytes * (self.unit_bands if self.planar else 1)

    @property
    def size(self) -> int:
        """The length of the data with every block present."""
        return self.units * self.unit_bytes

    @property
    def band_offset(self) -> int:
        """From one band's first sample in a block to the next's, under IMODE B or R."""
        return self.plane_bytes if self.planar else self.block_width * self.bits // 8

    @property
    def covers_image(self) -> bool:
        wide, tall = self.across * self.block_width, self.down * self.block_height
        return wide >= self.width and tall >= self.height

    def with_records(self, count: int) -> "BlockLayout":
        """The layout whose units are a mask table's records: IMODE B may have one for each band."""
        per_band = self.interleave == "B" and count > self.blocks
        return replace(self, interleave="S") if per_band else self
