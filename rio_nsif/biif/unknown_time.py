"""What IDATIM holds when the time of collection is not known.

Later editions have hyphens for it. NSIF 01.00 needs a real date (Table C-1-3), so it gets the
file's own, as DIGEST Table D-4 says; and there a time that equals FDT is no time of collection.
"""

from collections.abc import Mapping
from typing import Any

from rio_nsif.biif.dialect import Dialect
from rio_nsif.fields.kinds import Raw

HYPHENS = "-" * 14


class StandIn(Raw):
    """An IDATIM in a draft that is to follow FDT."""


def is_stand_in(header: Mapping[str, Any], time: str | None) -> bool:
    """`header` may have FHDR and FVER as one, as GDAL's metadata does."""
    version = f"{header.get('FHDR', '')}{header.get('FVER', '')}"
    return version.startswith(Dialect.NSIF_1_0.value) and bool(time) and time == header.get("FDT")
