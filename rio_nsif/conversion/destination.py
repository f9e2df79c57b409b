"""Refuse a destination that is a source, or was meant as one."""

import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import is_local, name_of, same_file
from rio_nsif.geo.georeference import Georeference
from rio_nsif.reports.errors import NsifError, UsageError
from rio_nsif.reports.notes import unwarned


def check_destination(
    sources: Sequence[Source], target: object, *, joins: bool, overwrite: bool
) -> None:
    """`joins` says that several sources make one file.

    A pattern with no destination after it leaves its last match in that place.
    """
    name = name_of(target)
    if any(same_file(source, target) for source in sources):
        raise UsageError("it is the source too; write to another name", name)
    if not sources:
        raise UsageError("there is no source to convert", name)
    if len(sources) > 1 and not joins:
        raise UsageError(
            f"it is named last, so it is the destination of {len(sources):,} sources; name one "
            "output and pass --mosaic, or use `nsif batch convert`. Only SIDD takes several",
            name,
        )
    last, path = Path(name_of(sources[-1])), Path(name)
    if not (is_local(name) and (last.parent, last.suffix) == (path.parent, path.suffix)):
        return
    is_alike = re.sub(r"[0-9]+", "0", last.stem) == re.sub(r"[0-9]+", "0", path.stem)
    is_pattern = len(sources) > 1
    if is_pattern:
        is_source = is_alike or not overwrite or _is_sibling(sources, path)
    else:
        is_source = not overwrite and (is_alike or _lies_apart(sources[0], name))
    if is_source:
        raise UsageError(
            "it exists, and looks like one more source; name the destination last, "
            "or remove this file if it is the destination",
            name,
        )


def _is_sibling(sources: Sequence[Source], path: Path) -> bool:
    """Whether a shell would have listed it next, and it lies beside the last source."""
    names = [name_of(source) for source in sources]
    return names == sorted(names) and names[-1] < str(path) and _lies_apart(sources[-1], str(path))


def _lies_apart(source: Source, other: str) -> bool:
    """Whether the other is a raster of other ground, which no earlier run made of the source."""
    with suppress(NsifError), ExitStack() as stack, unwarned():
        first, second = (
            open_product(each, None, stack, lazy=True).product.layer.georeference
            for each in (source, other)
        )
        if first and second:
            return not (_holds_centre(first, second) or _holds_centre(second, first))
    return False


def _holds_centre(image: Georeference, other: Georeference) -> bool:
    centre = other.to_ground(other.size[0] / 2, other.size[1] / 2, None)
    place = image.to_pixel(*centre, other.crs)
    return all(0 <= at <= side for at, side in zip(place, image.size, strict=True))
