"""The pixels of image segments."""

from collections.abc import Sequence

import numpy as np

from rio_nsif.biif import codes
from rio_nsif.biif.mask import ABSENT, MaskTable, read_mask
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.files.sources import Span, Spliced
from rio_nsif.files.urls import gdal_name
from rio_nsif.nsif import rpf
from rio_nsif.nsif.samples import block_layout, sample_type
from rio_nsif.nsif.segments import is_whole
from rio_nsif.pixels.decoder import BlockDecoder
from rio_nsif.pixels.gdal_twin import GdalTwin
from rio_nsif.pixels.layout import AXES, BlockLayout
from rio_nsif.pixels.raster import Joined, Raster, SampleType
from rio_nsif.pixels.salvage import Unreadable
from rio_nsif.reports.errors import FieldError, ReadError


def raster_of(parts: Sequence[ParsedSegment], *, lazy: bool = False) -> tuple[Raster, float | None]:
    """The segments of one image as a raster, with the value of its pad pixels.

    With `lazy`, data that is cut off or cannot be decoded is refused only where it is read.
    """
    decoded = [_decoder(part, lazy) for part in parts]
    pad = next((pad for _, pad in decoded if pad is not None), None)
    return decoded[0][0] if len(parts) == 1 else Joined([raster for raster, _ in decoded]), pad


def _decoder(image: ParsedSegment, lazy: bool) -> tuple[Raster, float | None]:
    try:
        layout = _usable_layout(image)
        dtype = np.dtype(sample_type(image.fields))
        mask = read_mask(image) if _has_mask_table(image) else None
        pad = _pad_value(image, mask, dtype) if mask else None
        if image.fields["IC"] in codes.UNCOMPRESSED:
            raster = _uncompressed(image, layout, dtype, mask, pad, lazy=lazy)
            gdal_is_right = _gdal_is_right(layout, mask, pad)
        else:
            from rio_nsif.nsif.read.compressed import coded_raster

            try:
                raster, gdal_is_right, stream = coded_raster(image, layout, dtype, mask, pad)
            except ReadError as error:
                if not lazy:
                    raise
                failure = ReadError(f"{image}: {error.message}", image.source.name)
                return Unreadable(layout, dtype, failure), pad
            if stream and (whole := _gdal_path(image)):
                return GdalTwin(
                    raster, f"/vsisubfile/{stream.start}_{len(stream)},{whole}", lenient=True
                ), pad
        name = _gdal_name(image) if gdal_is_right else None
        lenient = codes.unmasked(image.fields["IC"]) in ("C1", "C3")
        return GdalTwin(raster, name, lenient=lenient) if name else raster, pad
    except (FieldError, ReadError) as error:
        kind = type(error) if isinstance(error, ReadError) else ReadError
        raise kind(f"{image}: {error.message}", image.source.name) from None


def _has_mask_table(image: ParsedSegment) -> bool:
    """GDAL writes one into a CADRG frame whose IC says that there is none."""
    return (
        codes.is_masked(image.fields["IC"])
        or rpf.frame_parts(image).get(rpf.MASKS) == image.data_offset
    )


def _gdal_path(image: ParsedSegment) -> object:
    url = getattr(image.source, "url", None)
    return gdal_name(url) if url else getattr(image.source, "path", None)


def _gdal_name(image: ParsedSegment) -> str | None:
    path = _gdal_path(image)
    return f"NITF_IM:{image.number - 1}:{path}" if path else None


def gdal_fills_right(bits: int, pad: float | None) -> bool:
    """GDAL fills a block that is left out with zeros, unless samples have 8 bits."""
    return bits == 8 or not pad


def _gdal_is_right(layout: BlockLayout, mask: MaskTable | None, pad: float | None) -> bool:
    if layout.bits not in (8, 16, 32, 64) and (layout.bits, layout.bands, layout.blocks) != (
        1,
        1,
        1,
    ):
        return False
    if not mask or not mask.blocks:
        return True
    expected = layout.blocks * (1 if layout.interleave == "P" else layout.bands)
    return len(mask.blocks) == expected and (
        gdal_fills_right(layout.bits, pad) or ABSENT not in mask.blocks
    )


def _usable_layout(image: ParsedSegment) -> BlockLayout:
    if not is_whole(image):
        raise ReadError(f"its subheader is cut off or damaged: {image.parsed.problem}")
    layout = block_layout(image.fields)
    sizes = layout.width, layout.height, layout.bands, layout.block_width, layout.block_height
    if min(sizes) < 1 or layout.interleave not in AXES:
        raise ReadError("its size, bands or IMODE are unusable; see `nsif validate`")
    if not layout.covers_image:
        raise ReadError(f"its blocks do not cover its {layout.width} by {layout.height} pixels")
    return layout


def _pad_value(image: ParsedSegment, mask: MaskTable, dtype: SampleType) -> float | None:
    code, bits = mask.head["TPXCD"], image.fields.number("NBPP")
    if not code:
        # A CADRG or CIB frame is transparent at the entry just past its look-up table.
        spare = image.fields["bands"][0].get("NELUT") or 256
        return spare if image.fields["IC"] == "M4" and spare < 256 else None
    if dtype.kind in "fc":
        whole = len(code) == dtype.itemsize
        return float(np.frombuffer(code, dtype.newbyteorder(">"))[0].real) if whole else None
    value = int.from_bytes(code)
    if image.fields["PJUST"] == "L":
        value >>= max(0, 8 * len(code) - bits)
    if value >> bits:
        return None
    return value - (1 << bits) if dtype.kind == "i" and value >> (bits - 1) else value


def _uncompressed(
    image: ParsedSegment,
    layout: BlockLayout,
    dtype: SampleType,
    mask: MaskTable | None,
    pad: float | None,
    *,
    lazy: bool,
) -> Raster:
    start = image.data_offset + (mask.head["IMDATOFF"] if mask else 0)
    offsets: Sequence[int] = range(start, start + layout.size, layout.unit_bytes)
    if mask and mask.blocks:
        layout = layout.with_records(len(mask.blocks))
        offsets = [-1 if at == ABSENT else start + at for at in mask.blocks[: layout.units]]
    last = max(offsets) if isinstance(offsets, list) else offsets[-1]
    held = min(image.data_offset + image.data_length, image.source.size)
    if last >= 0 and last + layout.unit_bytes > held:
        if lazy:
            cut = Spliced(image.source.name, [Span(image.source, 0, held)])
            return BlockDecoder(cut, layout, dtype, offsets, pad)
        short = last + layout.unit_bytes - held
        raise ReadError(f"its pixel data is cut off: {short:,} bytes are missing")
    return BlockDecoder(image.source, layout, dtype, offsets, pad)
