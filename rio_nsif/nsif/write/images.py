"""Plan the image segments that hold a layer: blocks, splitting and data."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from rio_nsif.biif import codes
from rio_nsif.biif import dialect as limits
from rio_nsif.biif.dialect import IMAGE, Dialect
from rio_nsif.biif.draft import DraftSegment, Payload
from rio_nsif.biif.mask import MAX_MASKED_BYTES, RECORD_SIZE
from rio_nsif.nsif.read.pixels import gdal_fills_right
from rio_nsif.nsif.write import representation
from rio_nsif.nsif.write.representation import whole_number
from rio_nsif.nsif.write.set_fields import STORAGE_FIELDS
from rio_nsif.nsif.write.uncompressed_data import Blocks, MaskedBlocks
from rio_nsif.pixels.encoder import BlockEncoder
from rio_nsif.pixels.layout import AXES, BlockLayout
from rio_nsif.product.layer import Layer
from rio_nsif.product.request import Encoding
from rio_nsif.reports.errors import UsageError, WriteError
from rio_nsif.reports.notes import Notes
from rio_nsif.runtime.threads import Run

if TYPE_CHECKING:
    from rio_nsif.nsif.write.compression import Compression

BLOCK_SIZE = 1024
_MOST_SEGMENTS = 999


class ImagePart(NamedTuple):
    """An image segment, with the rows of the layer that it holds."""

    segment: DraftSegment
    layer: Layer


@dataclass(frozen=True)
class ImageEncoder:
    """How to store layers. `chosen` has the image fields that the user set."""

    dialect: Dialect
    encoding: Encoding
    chosen: dict[str, object]
    run: Run
    notes: Notes
    #: IIF has neither grey look-up tables nor YCbCr.
    digest: bool = False
    colour_transform: bool = True

    def plain(self) -> "ImageEncoder":
        """For auxiliary images, which the user's choices do not concern."""
        return replace(self, encoding=Encoding(), chosen={})

    def parts(self, layer: Layer, category: str) -> list[ImagePart]:
        """The segments of a storable layer, from top to bottom."""
        codec = self._codec
        if self.encoding.compress == "htj2k" and self.dialect.first_edition:
            raise UsageError("NSIF 01.00 has no HTJ2K; write NITF, or pass --set FVER=01.01")
        fields = representation.sample_fields(layer, category, self.chosen)
        fields = codec.samples(layer, fields) if codec else fields
        if codec and codec.lossy and category not in codes.PICTURE_CATEGORIES:
            self.notes(f"ICAT {category} is no picture, and lossy compression changes its values")
        if places := representation.spare_low_bits(fields):
            if codec:
                raise UsageError("PJUST is set to L, which is only for uncompressed samples")
            representation.check_justifiable(layer, category)
            self.notes(
                f"PJUST L stores each sample times {1 << places}; "
                "GDAL and rio_nsif.open give it as stored"
            )
        shown = representation.representation_of(layer, category, fields, self.dialect)
        shown = codec.representation(shown) if codec else shown
        fields |= {"ICAT": category, "IREP": self.chosen.get("IREP", shown)}
        fields |= representation.band_fields(
            layer, fields["IREP"], category, self.notes, grey_tables=not self.digest
        )
        if min(layer.size) < 2 and self.dialect.first_edition:
            raise WriteError("NSIF needs 2 or more rows and columns; profile nitf takes 1")
        layout = self._layout(layer, fields["NBPP"])
        if codec:
            layout = codec.blocks(layout, fields["IREP"], asked=self._blocks_are_chosen)
        else:
            stored = representation.left_justified(self._as_masked(layer), fields)
            self._note_gdal_faults(stored, layout)
        unsplit = codec and codec.whole and not self.encoding.segment_bytes
        tops = [0] if unsplit else self._tops(layout, masked=layer.nodata is not None)
        ends = [*tops[1:], layout.height]
        return [
            self.part(layer.window(0, top, layout.width, end - top), layout, fields)
            for top, end in zip(tops, ends, strict=True)
        ]

    def part(self, layer: Layer, whole: BlockLayout, fields: dict[str, Any]) -> ImagePart:
        """One segment, with blocks like those of `whole`."""
        rows = layer.size[1]
        fitted = whole.block_height == whole.height and not (self._codec and self._codec.whole)
        tall = rows if fitted else whole.block_height
        layout = replace(whole, height=rows, block_height=tall, down=-(-rows // tall))
        if layout.interleave in "RS" and layout.blocks == 1:  # one block is only B or P
            layout = replace(layout, interleave="B")
        sides = {"NPPBH": layout.block_width, "NPPBV": layout.block_height}
        fields = {**fields, "bands": [dict(band) for band in fields["bands"]]}
        fields |= {
            name: side if side <= limits.MAX_BLOCK_SIZE else 0 for name, side in sides.items()
        }
        fields |= {"NROWS": rows, "NCOLS": layout.width, "IMODE": layout.interleave}
        fields |= {"NBPR": layout.across, "NBPC": layout.down}
        self.run.expect(layout.width * layout.height * layout.bands)
        stored = representation.left_justified(self._as_masked(layer), fields)
        if self._codec:
            segment = self._codec.segment(stored, layout, fields)
        else:
            fields["IC"] = "NC" if stored.nodata is None else "NM"
            segment = DraftSegment(IMAGE, fields, self._payload(stored, layout, fields))
        if (code := self.chosen.get("IC")) and code != segment.fields["IC"]:
            raise UsageError(
                f"IC follows from --compress and the voids, and cannot be set to {code}; "
                f"it is {segment.fields['IC']} here"
            )
        rate = segment.fields.get("COMRAT")
        if (asked := self.chosen.get("COMRAT")) and str(asked).upper() != rate:
            given = "follows from the coding" if rate else "is only for a compressed image"
            raise UsageError(f"COMRAT {given}, and cannot be {asked}; see --compress and --quality")
        segment.chosen = {*STORAGE_FIELDS, "ABPP", "PJUST", "IREP", "ICAT"}
        return ImagePart(segment, layer)

    def _as_masked(self, layer: Layer) -> Layer:
        """Without its nodata value, if IC is set to a form that has no mask."""
        code = str(self.chosen.get("IC") or "")
        if layer.nodata is None or not code or codes.is_masked(code):
            return layer
        self.notes(f"under IC {code}, nothing marks {layer.nodata:g} as the nodata value")
        return replace(layer, nodata=None)

    @cached_property
    def _codec(self) -> "Compression | None":
        if (name := self.encoding.compress or "none") == "none":
            return None
        from rio_nsif.nsif.write.compression import COMPRESSIONS

        choices = self.encoding.quality, self.chosen, self.run, self.notes
        return COMPRESSIONS[name](name, *choices, self.colour_transform, self.digest)

    @property
    def _blocks_are_chosen(self) -> bool:
        return self.encoding.blocksize is not None or bool(self.chosen.keys() & {"NPPBH", "NPPBV"})

    def _layout(self, layer: Layer, bits: int) -> BlockLayout:
        width, height = layer.size
        wide, tall = self._block_side("NPPBH", width), self._block_side("NPPBV", height)
        if bits == 1 and not self._blocks_are_chosen and max(layer.size) <= limits.MAX_BLOCK_SIZE:
            wide, tall = width, height  # GDAL reads a 1-bit image only if it is one block
        # Readers disagree on the mask records of IMODE B and R, but not on those of P.
        default = "P" if layer.nodata is not None else "B"
        interleave = str(self.chosen.get("IMODE", default)).upper()
        if interleave not in AXES:
            raise UsageError(f"IMODE is set to {interleave!r}; expected B, P, R or S")
        bands, across, down = len(layer.bands), -(-width // wide), -(-height // tall)
        if bands == 1 or (interleave in "RS" and across * down == 1):
            if "IMODE" in self.chosen and interleave != "B":
                self.notes("IMODE is B, as the standard requires for one band or one block")
            interleave = "B"
        return BlockLayout(width, height, bands, bits, wide, tall, interleave, across, down)

    def _block_side(self, name: str, extent: int) -> int:
        side = whole_number(self.chosen, name)
        side = self.encoding.blocksize if side is None else side
        if side is None:
            count = -(-extent // BLOCK_SIZE)
            # A few blocks are evened out, so that the last is not mostly padding.
            side = extent if count == 1 else math.ceil(extent / count / 16) * 16
            while count > 4 and (side < BLOCK_SIZE or extent > side * limits.MAX_BLOCKS):
                side = BLOCK_SIZE if side < BLOCK_SIZE else 2 * side
        whole = side == 0 or (side > limits.MAX_BLOCK_SIZE and side >= extent)
        if whole and (extent <= limits.MAX_BLOCK_SIZE or not self.dialect.first_edition):
            return extent
        if not 0 < side <= limits.MAX_BLOCK_SIZE:
            raise UsageError(
                f"blocks of {side} pixels are not allowed; expected 1 to {limits.MAX_BLOCK_SIZE}, "
                "or under profile nitf one block for the whole image"
            )
        if name == "NPPBH" and extent > side * limits.MAX_BLOCKS:
            raise UsageError(
                f"{extent} columns need more than 9999 blocks of {side}; raise --blocksize"
            )
        return side

    def _tops(self, layout: BlockLayout, *, masked: bool) -> list[int]:
        """The first row of each segment."""
        format_limit = MAX_MASKED_BYTES if masked else limits.MAX_IMAGE_BYTES
        most = min(self.encoding.segment_bytes or format_limit, format_limit)
        records = 2 * RECORD_SIZE * layout.across * layout.bands * masked
        rows_of_blocks = (most - 32 * masked) // (layout.size // layout.down + records)
        rows_of_blocks = min(rows_of_blocks, limits.MAX_BLOCKS)
        if rows_of_blocks >= layout.down:
            return [0]
        rows = rows_of_blocks * layout.block_height
        if layout.block_height == layout.height and not masked:  # each segment is then one block
            rows = most * layout.height // layout.size
        rows = min(rows, limits.MAX_LOCATION)
        if rows < 2:
            raise WriteError(
                f"one row of its blocks takes more than the {most:,} bytes of a segment; "
                "lower --blocksize" + " or raise --segment-bytes" * (most < format_limit)
            )
        if layout.height > rows * _MOST_SEGMENTS:
            raise WriteError(
                f"the image does not fit in {_MOST_SEGMENTS} segments of {most:,} bytes"
            )
        tops = list(range(0, layout.height, rows))
        if layout.height - tops[-1] == 1 and self.dialect.first_edition:  # it has no single rows
            tops[-1] -= 1
        self.notes(
            f"the image is split into {len(tops)} attached segments; rio_nsif.open joins them"
        )
        return tops

    def _payload(self, layer: Layer, layout: BlockLayout, fields: dict[str, Any]) -> Payload:
        dtype = layer.raster.dtype
        significant = fields["ABPP"] + representation.spare_low_bits(fields)
        largest = representation.largest_sample(significant, dtype)
        encoder = BlockEncoder(layer.raster, layout, self.run, layer.nodata, largest)
        if layer.nodata is None:
            return Blocks(encoder, layout)
        pad = representation.pad_bytes(layer.nodata, dtype, fields)
        return MaskedBlocks(
            encoder, layout, pad, skip_empty=gdal_fills_right(layout.bits, layer.nodata)
        )

    def _note_gdal_faults(self, layer: Layer, layout: BlockLayout) -> None:
        if layout.bits == 12 or (layout.bits == 1 and layout.blocks > 1):
            self.notes(
                f"plain GDAL misreads these {layout.bits}-bit samples; rio_nsif.open does not"
            )
        if layer.nodata is not None and layout.bits > 8:
            kept = (
                ""
                if gdal_fills_right(layout.bits, layer.nodata)
                else ", so empty blocks are kept for it"
            )
            self.notes(
                f"plain GDAL ignores the {layout.bits}-bit pad value {layer.nodata:g}{kept}; "
                "`nsif vrt` and rio_nsif.open give it as nodata"
            )
