"""The samples of a TIFF, which only GDAL decodes, against its tags."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rio_nsif.conversion.open import open_bytes
from rio_nsif.files.sources import ByteSource
from rio_nsif.geotiff.rules import at
from rio_nsif.pixels.gdal_twin import reading_once
from rio_nsif.pixels.raster import Pixels, check_size
from rio_nsif.pixels.revalued import spread_of
from rio_nsif.pixels.voids import scan
from rio_nsif.profiles.nga.claims import claims_nga
from rio_nsif.profiles.nga.tables import clause
from rio_nsif.profiles.sidd.products import tiff_documents
from rio_nsif.reports.errors import ReadError, SourceError, UsageError
from rio_nsif.reports.findings import Fault, Report, RuleSet
from rio_nsif.reports.notes import unwarned
from rio_nsif.runtime.settings import hushed
from rio_nsif.runtime.threads import default_threads
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Ifd, Tiff

rule = RuleSet("The pixels of a TIFF, under --pixels")

_LARGEST_SHORT = 65535


class _Decoded(NamedTuple):
    """`ends` are the least and greatest sample of each band, without nodata and NaN."""

    ifd: Ifd
    damage: str | None = None
    ends: Pixels | None = None
    has_undeclared_nan: bool = False


def with_pixels_judged(report: Report, data: ByteSource) -> Report:
    tiff = Tiff(data)
    decoded = [_decoded(data, ifd) for ifd in tiff.directories if not ifd.is_overview_or_mask]
    if not claims_nga(tiff) or tiff_documents(tiff.directories[0]):
        decoded = [_Decoded(each.ifd, each.damage) for each in decoded]
    return replace(report, findings=[*report.findings, *rule.judge(decoded)])


def _decoded(data: ByteSource, ifd: Ifd) -> _Decoded:
    threads = default_threads()
    try:
        with reading_once(), hushed(), unwarned(), ExitStack() as stack:
            image = ifd.number if tiff_documents(ifd) else 1
            layer = open_bytes(data.name, data, image, stack, threads, lazy=False).product.layer
            check_size(raster := layer.raster)
            if raster.dtype.kind == "c":
                return _Decoded(ifd, None, None, any(scan(raster, threads, lambda *_: False)))
            spread = spread_of(raster, layer.nodata, (-np.inf, np.inf), threads)
            may_have_nan = raster.dtype.kind == "f" and not np.isnan(layer.nodata or 0)
            has_nan = may_have_nan and spread.has_voids and any(scan(raster, threads, _has_nan))
    except SourceError:
        raise
    except (ReadError, UsageError) as error:
        return _Decoded(ifd, error.message)
    return _Decoded(ifd, None, np.array([spread.least, spread.most]), has_nan)


def _has_nan(samples: Pixels, valid: Pixels, row: int, col: int) -> bool:
    return bool(np.isnan(samples[valid]).any())


@rule("tiff-pixel-damage", "TIFF 6.0", each=list)
def every_strip_decodes(decoded: list[_Decoded], each: _Decoded) -> Iterator[Fault]:
    """Every strip or tile of every image and mask decodes."""
    if each.damage:
        yield Fault(str(each.ifd), None, each.ifd.offset, each.damage)


@rule("nga-pixel-range", clause("7.4 and 7.12"), each=list)
def samples_keep_to_the_range_tags(decoded: list[_Decoded], each: _Decoded) -> Iterator[Fault]:
    """No sample lies outside the range tags, and none is NaN unless that is the nodata value."""
    if each.ends is None:
        return
    least, most = each.ends[0].min(), each.ends[1].max()
    for tags, found, sign in (
        ((Tag.MinSampleValue, Tag.SMinSampleValue), least, -1),
        ((Tag.MaxSampleValue, Tag.SMaxSampleValue), most, 1),
    ):
        for tag in (tag for tag in tags if each.ifd.numbers(tag)):
            bound = sign * max(sign * value for value in each.ifd.numbers(tag))
            if tag is tags[0] and not 0 <= found <= _LARGEST_SHORT:  # only the other can hold it
                continue
            if sign * (found - bound) > 1e-6 * abs(bound):
                yield at(each.ifd, tag, f"is {bound:g}, but a sample is {found:g}")
    if each.has_undeclared_nan:
        yield at(each.ifd, Tag.GDAL_NODATA, "does not give NaN, but some samples are NaN").softened(
            Tag.GDAL_NODATA in each.ifd
        )
