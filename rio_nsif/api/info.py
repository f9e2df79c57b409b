"""What a file holds, without reading its pixels."""

from functools import partial
from typing import Any

from rio_nsif.api.arguments import public
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.biif.public import File, public_file
from rio_nsif.conversion.markings import marking_of
from rio_nsif.files.detect import Source, bytes_of, family_of
from rio_nsif.inspection.nsif_info import nsif_info
from rio_nsif.nsif.catalogue import is_catalogue
from rio_nsif.nsif.des import DES_READERS
from rio_nsif.nsif.opening import read_nsif


@public()
def inspect(src: Source) -> File:
    """The headers, segments and TREs of an NSIF or NITF file."""
    file = read_nsif(bytes_of(src))
    return public_file(file, DES_READERS, partial(_banner_of, file))


def _banner_of(file: ParsedFile) -> str:
    return marking_of(file).banner


@public()
def info(src: Source) -> dict[str, Any]:
    """Every segment, field and TRE as plain data: what `info --json` prints."""
    if family_of(data := bytes_of(src)) == "tiff":
        from rio_nsif.inspection.tiff_info import tiff_info

        return tiff_info(data)
    if is_catalogue(data):
        from rio_nsif.inspection.catalogues import catalogue_info

        return catalogue_info(data)
    return nsif_info(read_nsif(data))
