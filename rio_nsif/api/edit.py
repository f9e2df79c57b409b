"""Change a file's headers, TREs and segments without decoding its pixels."""

from copy import copy
from typing import BinaryIO

from rio_nsif.api.arguments import public, take_fields
from rio_nsif.conversion.edit import edit_file
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import PathLike
from rio_nsif.product.edits import Edits
from rio_nsif.reports.results import Edited


@public()
def edit(
    src: Source,
    edits: Edits,
    dst: PathLike | BinaryIO | None = None,
    *,
    dry_run: bool = False,
    overwrite: bool = False,
) -> Edited:
    """Edit an NSIF, NITF or NGA GeoTIFF file in place, or into `dst`."""
    take_fields(edits := copy(edits))
    return edit_file(src, edits, dst, dry_run=dry_run, overwrite=overwrite)
