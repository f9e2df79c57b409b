"""The whole marking of any source, without its pixels."""

from contextlib import ExitStack

from rio_nsif.conversion.markings import marking_of
from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source, family_of, own_bytes
from rio_nsif.files.sources import name_of
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.opening import read_nsif
from rio_nsif.reports.errors import naming


def source_marking(source: Source) -> Marking:
    """An NSIF or NITF file need not have an image."""
    with naming(name_of(source)), ExitStack() as stack:
        if (data := own_bytes(source)) and family_of(data) == "biif":
            return marking_of(read_nsif(data))
        return open_product(source, None, stack, lazy=True).product.description.security
