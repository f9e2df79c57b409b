"""What a map catalogue holds, and the verdict on all of it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace

from rio_nsif.conversion.markings import catalogue_marking
from rio_nsif.files.sources import ByteSource, byte_source
from rio_nsif.inspection.nsif_info import LISTS, nsif_info
from rio_nsif.nsif.catalogue import Catalogue, Series, read_catalogue
from rio_nsif.profiles.plain import NITF
from rio_nsif.reports.errors import NsifError, ReadError
from rio_nsif.reports.findings import Fault, Report, RuleSet
from rio_nsif.reports.notes import unwarned

rule = RuleSet("Map catalogues")
_OWN_STANDARD = "the table and the frames against MIL-STD-2411 or MIL-PRF-32283, as none is at hand"


def catalogue_info(data: ByteSource) -> dict[str, object]:
    catalogue = read_catalogue(data)
    if catalogue.file:
        found = nsif_info(catalogue.file)
    else:
        found = {"path": data.name, "format": catalogue.format, "profile": NITF.name}
        found |= {"size": data.size, "banner": catalogue_marking(catalogue).banner, "header": {}}
        found |= {key: [] for key in ("tres", *LISTS.values(), "rasters", "xml", "products")}
    return found | {"series": [_series(data, each) for each in catalogue.series]}


def _series(data: ByteSource, series: Series) -> dict[str, object]:
    from rio_nsif.conversion.open import open_bytes

    found = {"number": series.number, "name": series.name, "frames": len(series.frames)}
    found |= {"missing": series.missing, "shape": None, "dtype": None, "transform": None}
    with suppress(NsifError), unwarned(), ExitStack() as stack:
        layer = open_bytes(data.name, data, series.number, stack, 1, lazy=True).product.layer
        grid = layer.georeference.transform if layer.georeference else None
        found |= {"shape": [len(layer.bands), *layer.size[::-1]], "dtype": layer.raster.dtype.name}
        found["transform"] = grid and list(grid[:6])
    return found


@rule("catalogue-frames", "the table of contents")
def every_frame_is_there(checked: tuple[Catalogue, dict[str, str]]) -> Iterator[Fault]:
    """A table of contents lists frames, and each is there and can be read as NITF."""
    catalogue, unread = checked
    if not catalogue.series:
        yield Fault("table of contents", None, None, "it lists no frame")
    for series in catalogue.series:
        for listed in series.missing:
            yield Fault(f"series {series.number}", None, None, f"the frame {listed} is missing")
    yield from (Fault(f"frame {listed}", None, None, words) for listed, words in unread.items())


def judge_catalogue(data: ByteSource, judge: Callable[[ByteSource], Report]) -> Report:
    """A frame's findings follow the table's. Their offsets count in that frame."""
    catalogue, unread = read_catalogue(data), dict[str, str]()
    own = judge(data) if catalogue.file else Report(data.name, NITF.name, [])
    findings, unchecked = list(own.findings), [_OWN_STANDARD, *own.unchecked]
    for listed, source in (frame for each in catalogue.series for frame in each.frames.items()):
        try:
            if report := judge(byte_source(source)) if source else None:
                findings += (
                    replace(f, where=f"frame {listed}, {f.where}") for f in report.findings
                )
                unchecked += report.unchecked
        except ReadError as error:
            unread[listed] = error.message
    findings[:0] = rule.judge((catalogue, unread))
    return replace(own, findings=findings, unchecked=tuple(dict.fromkeys(unchecked)))
