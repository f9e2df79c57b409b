"""Compare two files."""

from rio_nsif.api.arguments import public
from rio_nsif.files.detect import Source
from rio_nsif.inspection.diff import diff_of
from rio_nsif.reports.results import Diff


@public()
def diff(a: Source, b: Source, *, pixels: bool = False) -> Diff:
    """How `b` differs from `a`, in any two formats. With `pixels`, samples are compared too."""
    return diff_of(a, b, pixels=pixels)
