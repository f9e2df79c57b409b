"""Plan a compressed image segment: what each compression asks of its fields and data."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any, ClassVar

from rio_nsif.biif.dialect import IMAGE, MAX_IMAGE_BYTES
from rio_nsif.biif.draft import DraftSegment
from rio_nsif.biif.mask import ABSENT, MAX_MASKED_BYTES, mask_bytes
from rio_nsif.nsif.tres import make_tre
from rio_nsif.nsif.write.compressed_data import Compressed
from rio_nsif.nsif.write.representation import largest_sample, pad_bytes, whole_number
from rio_nsif.pixels.codecs import codestream, fax, jpeg, npje
from rio_nsif.pixels.compressor import Compressor
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels
from rio_nsif.product.layer import RGB, Layer
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing
from rio_nsif.runtime.threads import Run


@dataclass
class Compression(ABC):
    """`chosen` has the image fields that the user set."""

    name: str
    quality: int | None
    chosen: dict[str, object]
    run: Run
    notes: Notes
    colour_transform: bool
    digest: bool
    types: ClassVar[tuple[str, ...]] = ("uint8", "uint16")
    #: Whether the image is split into segments only on request.
    whole: ClassVar[bool] = False
    _largest: int | None = None

    def samples(self, layer: Layer, plain: dict[str, Any]) -> dict[str, Any]:
        """PVTYPE, NBPP and ABPP, from those of the uncompressed image."""
        dtype = layer.raster.dtype
        if dtype.name not in self.types:
            raise UsageError(
                f"--compress {self.name} takes {listing(self.types)} samples, not {dtype}; "
                "see --dtype"
            )
        if self.lossy and any(len(band.tables) > 1 for band in layer.bands):
            raise UsageError("lossy compression would scramble the indices of a look-up table")
        fields = plain | self._depth(plain, layer)
        if whole_number(self.chosen, "NBPP") not in (None, fields["NBPP"]):
            raise UsageError(f"NBPP is {fields['NBPP']} under --compress {self.name}; set ABPP")
        self._largest = largest_sample(min(plain["ABPP"], fields["ABPP"]), dtype)
        if None not in (layer.nodata, self._largest) and abs(layer.nodata or 0) > (
            self._largest or 0
        ) + (dtype.kind == "i"):
            raise UsageError(f"the nodata value {layer.nodata:g} is too large for {self.name}")
        return fields

    @property
    def lossy(self) -> bool:
        return self.quality is not None

    def representation(self, shown: str) -> str:
        return shown

    @abstractmethod
    def blocks(self, layout: BlockLayout, shown: str, *, asked: bool) -> BlockLayout:
        """The layout to use. With `asked`, the user chose the size of the blocks."""

    @abstractmethod
    def segment(
        self, layer: Layer, layout: BlockLayout, fields: dict[str, object]
    ) -> DraftSegment: ...

    @abstractmethod
    def _depth(self, plain: dict[str, object], layer: Layer) -> dict[str, Any]: ...

    def _interleaved(self, layout: BlockLayout, allowed: str) -> BlockLayout:
        wanted = str(self.chosen.get("IMODE", allowed[0])).upper()
        if wanted not in allowed and layout.bands > 1:
            raise UsageError(f"IMODE is {listing(allowed)} for this image under {self.name}")
        single = layout.bands == 1 or (wanted == "S" and layout.blocks == 1)
        return replace(layout, interleave="B" if single else wanted)

    def _compressor(
        self, layer: Layer, layout: BlockLayout, encode: Callable[[Pixels, int], bytes]
    ) -> Compressor:
        return Compressor(layer.raster, layout, self.run, encode, self._largest)

    def _note_nodata(self, layer: Layer) -> None:
        if layer.nodata is not None:
            self.notes(f"under {self.name}, nothing marks {layer.nodata:g} as the nodata value")


class Jpeg(Compression):
    @property
    def lossy(self) -> bool:
        return self.name == "jpeg"

    def _depth(self, plain: dict[str, Any], layer: Layer) -> dict[str, object]:
        significant = plain["ABPP"]
        bits = (
            8 if layer.raster.dtype.itemsize == 1 else 12 if self.lossy or significant <= 12 else 16
        )
        if self.lossy and significant < bits:
            self.notes(f"ABPP is {bits}, as lossy samples may overshoot {significant} bits")
        return {"PVTYPE": "INT", "NBPP": bits, "ABPP": bits if self.lossy else max(significant, 2)}

    def representation(self, shown: str) -> str:
        if shown == "RGB" and self._largest is not None and self._largest > 255:
            return "MULTI"
        return "YCbCr601" if shown == "RGB" and self.lossy and not self.digest else shown

    def blocks(self, layout: BlockLayout, shown: str, *, asked: bool) -> BlockLayout:
        return self._interleaved(layout, "P" if shown in ("RGB", "YCbCr601") else "SB")

    def segment(self, layer: Layer, layout: BlockLayout, fields: dict[str, Any]) -> DraftSegment:
        colour = {"RGB": jpeg.RGB, "YCbCr601": jpeg.YCBCR}.get(fields["IREP"], jpeg.MONO)
        quality = (self.quality or jpeg.DEFAULT_QUALITY) if self.lossy else None
        if colour != jpeg.MONO and (layout.bands, layout.bits) != (len(RGB), 8):
            raise UsageError("colour JPEG has three bands of 8 bits; set IREP=MULTI")

        def encode(block: Pixels, number: int) -> bytes:
            groups = [block] if colour else block[:, None]
            return b"".join(jpeg.encode(group, layout.bits, colour, quality) for group in groups)

        if not self.lossy or (layout.bands > 1 and not colour):
            what = "JPEG with a stream for each band" if self.lossy else "lossless JPEG"
            self.notes(f"plain GDAL cannot read {what}; rio_nsif.open and `nsif convert` can")
        compressor = replace(self._compressor(layer, layout, encode), pad=layer.nodata)
        opening = partial(jpeg.with_app6, layout=layout, colour=colour, lossless=not self.lossy)
        code = "3" if self.lossy else "5"
        if layer.nodata is None:
            payload = Compressed(compressor, MAX_IMAGE_BYTES, opening=opening)
            return DraftSegment(IMAGE, fields | {"IC": f"C{code}", "COMRAT": "00.0"}, payload)
        if self.lossy:
            self.notes("JPEG changes pad pixels, so only blocks that are wholly empty stay masked")
        pad = b"" if self.lossy else pad_bytes(layer.nodata, layer.raster.dtype, layout.bits)
        table = partial(_mask_table, pad, layout.bits)
        payload = Compressed(compressor, MAX_MASKED_BYTES, table, opening)
        return DraftSegment(IMAGE, fields | {"IC": f"M{code}", "COMRAT": "00.0"}, payload)


def _mask_table(pad: bytes, bits: int, lengths: Sequence[int], padded: Sequence[bool]) -> bytes:
    starts = accumulate(lengths, initial=0)
    offsets = [at if length else ABSENT for length, at in zip(lengths, starts, strict=False)]
    with_pad = [at if has else ABSENT for at, has in zip(offsets, padded, strict=True)]
    return mask_bytes(pad, bits if pad else 0, offsets, with_pad if pad else [])


class Bilevel(Compression):
    types = ("uint8",)

    def _depth(self, plain: dict[str, object], layer: Layer) -> dict[str, object]:
        if len(layer.bands) > 1:
            raise UsageError("--compress bilevel takes one band of zeros and ones; see --bidx")
        return {"PVTYPE": "B", "NBPP": 1, "ABPP": 1}

    def blocks(self, layout: BlockLayout, shown: str, *, asked: bool) -> BlockLayout:
        if asked and layout.blocks > 1:
            raise UsageError("a bi-level image is one block")
        wide = -(-layout.width // 8) * 8  # GDAL reads only whole bytes
        return replace(layout, block_width=wide, block_height=layout.height, across=1, down=1)

    def segment(self, layer: Layer, layout: BlockLayout, fields: dict[str, Any]) -> DraftSegment:
        coding = str(self.chosen.get("COMRAT", "2DH")).upper()
        if coding not in fax.CODINGS:
            raise UsageError(f"COMRAT is set to {coding!r}; expected {listing(fax.CODINGS)}")
        self._note_nodata(layer)
        compressor = self._compressor(layer, layout, lambda block, _: fax.encode(block, coding))
        payload = Compressed(compressor, MAX_IMAGE_BYTES)
        (band,) = fields["bands"]
        if self.digest and fields["IREP"] == "MONO":
            self.notes("IIF has no grey look-up table, so a display shows its zeros as white")
        elif not band["tables"] and fields["IREP"] == "MONO":  # or a display shows zeros as white
            band = band | {"IREPBAND": "LU", "NLUTS": 1, "NELUT": 2, "tables": [b"\x00\xff"]}
        fields = fields | {"IC": "C1", "COMRAT": coding, "bands": [band]}
        return DraftSegment(IMAGE, fields, payload)


class Wavelet(Compression):
    types = ("uint8", "uint16", "int16")
    whole = True

    def _depth(self, plain: dict[str, Any], layer: Layer) -> dict[str, object]:
        # The codestream has ABPP bits. Readers choose their sample type by it.
        bits = max(plain["ABPP"], 9 if layer.raster.dtype.itemsize > 1 else 1)
        return {"NBPP": bits, "ABPP": bits}

    def blocks(self, layout: BlockLayout, shown: str, *, asked: bool) -> BlockLayout:
        wide, tall = (layout.block_width, layout.block_height) if asked else (1024, 1024)
        if wide not in npje.TILE_SIDES or tall not in npje.TILE_SIDES:
            raise UsageError("JPEG 2000 blocks are a power of two from 32 to 8192 on each side")
        across, down = -(-layout.width // wide), -(-layout.height // tall)
        if across * down > codestream.MAX_TILES:
            raise UsageError(
                f"JPEG 2000 has at most {codestream.MAX_TILES} tiles; raise --blocksize"
            )
        layout = replace(layout, block_width=wide, block_height=tall, across=across, down=down)
        return self._interleaved(layout, "B")

    def segment(self, layer: Layer, layout: BlockLayout, fields: dict[str, object]) -> DraftSegment:
        self._note_nodata(layer)
        colour = self.colour_transform and fields["IREP"] == "RGB"
        coder = npje.Npje(layout, layer.raster.dtype, self.quality, colour=colour)
        compressor = replace(self._compressor(layer, layout, coder.tile), fill=False)
        payload = Compressed(
            compressor, MAX_IMAGE_BYTES, lambda lengths, _: coder.head(lengths), tail=codestream.EOC
        )
        rates = npje.layer_rates(layout.bits, self.quality)
        kind = "N" if not self.lossy else "V" if rates[-1] == npje.LAYER_RATES[-1] else ""

        def measured() -> dict[str, object]:
            rate = 8 * payload.length / (layout.width * layout.height * layout.bands)
            tenths, hundredths = min(round(10 * rate), 999), min(round(100 * rate), 9999)
            return {"COMRAT": f"{kind}{tenths:03}" if kind else f"{hundredths:04}"}

        layers = {
            "ORIG": 0 if layout.block_width == layout.block_height == 1024 else 8,
            "NLEVELS_O": npje.levels(layout),
            "NBANDS_O": layout.bands,
            "layers": [{"LAYER_ID": n, "BITRATE": round(r, 6)} for n, r in enumerate(rates)],
        }
        fields = fields | {"IC": "C8"} | measured()
        return DraftSegment(IMAGE, fields, payload, [make_tre("J2KLRA", layers)], measured=measured)


COMPRESSIONS: dict[str, type[Compression]] = {
    "jpeg": Jpeg,
    "jpeg-lossless": Jpeg,
    "jpeg2000": Wavelet,
    "bilevel": Bilevel,
}
