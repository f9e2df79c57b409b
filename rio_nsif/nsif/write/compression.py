"""Plan a compressed image segment: what each compression asks of its fields and data."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any, ClassVar

from rio_nsif.biif.dialect import IMAGE, MAX_BLOCK_SIZE, MAX_IMAGE_BYTES
from rio_nsif.biif.draft import DraftSegment
from rio_nsif.biif.mask import ABSENT, MAX_MASKED_BYTES, mask_bytes
from rio_nsif.nsif.samples import VALUE_TYPES
from rio_nsif.nsif.tres import make_tre
from rio_nsif.nsif.write.compressed_data import Compressed, Head
from rio_nsif.nsif.write.representation import largest_sample, pad_bytes, whole_number
from rio_nsif.pixels.codecs import codestream, fax, jpeg, npje, vq_codebook, vq_encoder
from rio_nsif.pixels.compressor import Compressor
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels
from rio_nsif.pixels.revalued import tones_of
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
    #: Whether it chooses among a palette's colours, so that loss does not scramble them.
    keeps_palette: ClassVar[bool] = False
    _largest: int | None = None

    def samples(self, layer: Layer, plain: dict[str, Any]) -> dict[str, Any]:
        """PVTYPE, NBPP and ABPP, from those of the uncompressed image."""
        dtype = layer.raster.dtype
        if dtype.name not in self.types:
            raise UsageError(
                f"--compress {self.name} takes {listing(self.types)} samples, not {dtype}; "
                "see --dtype"
            )
        if (
            self.lossy
            and not self.keeps_palette
            and any(len(band.tables) > 1 for band in layer.bands)
        ):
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
        return Compressor(layer.raster, layout, self.run, encode, self._largest, layer.nodata)

    def _masked(
        self, layer: Layer, fields: dict[str, Any], head: Head, *, counts_head: bool = False
    ) -> Head:
        """`head`, behind a mask table if there is a nodata value.

        With `counts_head`, the blocked data is taken to start at the head, and not after it.
        """
        if layer.nodata is None:
            return head
        pad = pad_bytes(layer.nodata, layer.raster.dtype, fields)

        def both(lengths: Sequence[int], padded: Sequence[bool]) -> bytes:
            own = head(lengths, padded)
            first, gap = (len(own), 0) if counts_head else (0, len(own))
            return _mask_table(pad, fields["NBPP"], lengths, padded, first, gap) + own

        return both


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
        compressor = self._compressor(layer, layout, encode)
        opening = partial(jpeg.with_app6, layout=layout, colour=colour, lossless=not self.lossy)
        code = "3" if self.lossy else "5"
        if layer.nodata is None:
            payload = Compressed(compressor, MAX_IMAGE_BYTES, opening=opening)
            return DraftSegment(IMAGE, fields | {"IC": f"C{code}", "COMRAT": "00.0"}, payload)
        if self.lossy:
            self.notes("JPEG changes pad pixels, so only blocks that are wholly empty stay masked")
        pad = b"" if self.lossy else pad_bytes(layer.nodata, layer.raster.dtype, fields)
        table = partial(_mask_table, pad, layout.bits)
        payload = Compressed(compressor, MAX_MASKED_BYTES, table, opening)
        return DraftSegment(IMAGE, fields | {"IC": f"M{code}", "COMRAT": "00.0"}, payload)


def _mask_table(
    pad: bytes,
    bits: int,
    lengths: Sequence[int],
    padded: Sequence[bool],
    first: int = 0,
    gap: int = 0,
) -> bytes:
    starts = accumulate(lengths, initial=first)
    offsets = [at if length else ABSENT for length, at in zip(lengths, starts, strict=False)]
    with_pad = [at if has else ABSENT for at, has in zip(offsets, padded, strict=True)]
    return mask_bytes(pad, bits if pad else 0, offsets, with_pad if pad else [], gap)


def _code(number: int | str, layer: Layer) -> str:
    return f"{'C' if layer.nodata is None else 'M'}{number}"


def _limit(layer: Layer) -> int:
    return MAX_IMAGE_BYTES if layer.nodata is None else MAX_MASKED_BYTES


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
        compressor = self._compressor(layer, layout, lambda block, _: fax.encode(block, coding))
        head = self._masked(layer, fields, lambda lengths, padded: b"")
        payload = Compressed(replace(compressor, skip_empty=False), _limit(layer), head)
        if layer.nodata is not None:
            self.notes(
                f"plain GDAL ignores the 1-bit pad value {layer.nodata:g}; "
                "rio_nsif.open gives it as nodata"
            )
        (band,) = fields["bands"]
        if self.digest and fields["IREP"] == "MONO":
            self.notes("IIF has no grey look-up table, so a display shows its zeros as white")
        elif not band["tables"] and fields["IREP"] == "MONO":  # or a display shows zeros as white
            band = band | {"IREPBAND": "LU", "NLUTS": 1, "NELUT": 2, "tables": [b"\x00\xff"]}
        fields = fields | {"IC": _code(1, layer), "COMRAT": coding, "bands": [band]}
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
        layer = layer if layer.nodata is None else self._with_mask_if_asked(layer)
        colour = self.colour_transform and fields["IREP"] == "RGB"
        coder = npje.Npje(layout, layer.raster.dtype, self.quality, colour=colour)
        payload = self._payload(layer, layout, fields, coder)
        rates = npje.layer_rates(layout.bits, self.quality)
        kind = "N" if not self.lossy else "V" if rates[-1] == npje.LAYER_RATES[-1] else ""
        measured = partial(_rate, payload, layout, kind)
        layers = {
            "ORIG": 0 if layout.block_width == layout.block_height == 1024 else 8,
            "NLEVELS_O": npje.levels(layout),
            "NBANDS_O": layout.bands,
            "layers": [{"LAYER_ID": n, "BITRATE": round(r, 6)} for n, r in enumerate(rates)],
        }
        fields = fields | {"IC": _code(8, layer)} | measured()
        return DraftSegment(IMAGE, fields, payload, [make_tre("J2KLRA", layers)], measured=measured)

    def _payload(
        self, layer: Layer, layout: BlockLayout, fields: dict[str, object], coder: npje.TileCoder
    ) -> Compressed:
        compressor = self._compressor(layer, layout, coder.tile)
        # Empty tiles are kept, so that what follows a mask is a whole codestream for any decoder.
        compressor = replace(compressor, fill=False, skip_empty=False)
        head = self._masked(layer, fields, lambda lengths, _: coder.head(lengths), counts_head=True)
        return Compressed(compressor, _limit(layer), head, tail=codestream.EOC)

    def _with_mask_if_asked(self, layer: Layer) -> Layer:
        """Few readers take M8, so it is never the default."""
        if self.chosen.get("IC") != "M8":
            mend = "" if self.lossy else "; --set IC=M8 does, but plain GDAL cannot read that"
            self.notes(f"under jpeg2000, nothing marks {layer.nodata:g} as the nodata value{mend}")
            return replace(layer, nodata=None)
        if self.lossy:
            raise UsageError("--quality would change the pad pixels that IC M8 marks; leave it out")
        self.notes("plain GDAL cannot read JPEG 2000 with a mask (M8); rio_nsif.open can")
        return layer


def _rate(payload: Compressed, layout: BlockLayout, kind: str) -> dict[str, object]:
    rate = 8 * payload.length / (layout.width * layout.height * layout.bands)
    tenths, hundredths = min(round(10 * rate), 999), min(round(100 * rate), 9999)
    return {"COMRAT": f"{kind}{tenths:03}" if kind else f"{hundredths:04}"}


class FastWavelet(Wavelet):
    """Which J2KLRA goes with it is not known, so it gets none."""

    def _depth(self, plain: dict[str, Any], layer: Layer) -> dict[str, object]:
        bits = 8 * layer.raster.dtype.itemsize
        return {"PVTYPE": VALUE_TYPES[layer.raster.dtype.kind], "NBPP": bits}

    def segment(self, layer: Layer, layout: BlockLayout, fields: dict[str, object]) -> DraftSegment:
        from rio_nsif.pixels.codecs.htj2k import Htj2k

        self.notes("few NITF readers open HTJ2K, and plain GDAL does not; `nsif vrt` serves it")
        coder = Htj2k(layout, layer.raster.dtype, colour=fields["IREP"] == "RGB")
        payload = self._payload(layer, layout, fields, coder)
        measured = partial(_rate, payload, layout, "N")
        fields = fields | {"IC": _code("D", layer)} | measured()
        return DraftSegment(IMAGE, fields, payload, measured=measured)


class Quantised(Compression):
    types = ("uint8",)
    whole = keeps_palette = True

    @property
    def lossy(self) -> bool:
        return True

    def _depth(self, plain: dict[str, Any], layer: Layer) -> dict[str, object]:
        if len(layer.bands) > 1:
            raise UsageError("--compress vq takes one band, grey or with a palette; see --bidx")
        return {"PVTYPE": "INT", "NBPP": 8, "ABPP": max(plain["ABPP"], 2)}

    def blocks(self, layout: BlockLayout, shown: str, *, asked: bool) -> BlockLayout:
        sides, step = (layout.block_width, layout.block_height), vq_encoder.BLOCK_STEP
        wide, tall = (-(-side // step) * step for side in sides)
        if (asked and (wide, tall) != sides) or max(wide, tall) > MAX_BLOCK_SIZE:
            raise UsageError(f"VQ blocks are a multiple of {step} up to {MAX_BLOCK_SIZE} a side")
        across, down = -(-layout.width // wide), -(-layout.height // tall)
        return replace(layout, block_width=wide, block_height=tall, across=across, down=down)

    def segment(self, layer: Layer, layout: BlockLayout, fields: dict[str, Any]) -> DraftSegment:
        coder = vq_encoder.VqEncoder(layout, tones_of(layer.bands[0].tables), layer.nodata)

        def train() -> None:
            if coder.train(layer.raster, self.run.threads):
                self.notes("VQ loses nothing here, as its codebook holds every 4 by 4 kernel")
            else:
                self.notes(
                    f"VQ is lossy here, as there are over {vq_codebook.CODES:,} different kernels "
                    "of 4 by 4 pixels; --verify says how much is lost"
                )

        self.notes("plain GDAL reads VQ only in CADRG and CIB frames; rio_nsif.open reads this")
        payload = Compressed(
            replace(self._compressor(layer, layout, coder.block), fill=False),
            _limit(layer),
            self._masked(layer, fields, lambda lengths, padded: coder.head()),
            prepare=train,
            unit_bytes=coder.block_bytes,
        )
        fields = fields | {"IC": _code(4, layer), "COMRAT": f"{vq_encoder.BITS_A_PIXEL:.2f}"}
        return DraftSegment(IMAGE, fields, payload)


COMPRESSIONS: dict[str, type[Compression]] = {
    "jpeg": Jpeg,
    "jpeg-lossless": Jpeg,
    "jpeg2000": Wavelet,
    "htj2k": FastWavelet,
    "bilevel": Bilevel,
    "vq": Quantised,
}
