"""Fixed-width records: one table reads, writes, checks and documents a layout.

These names are public, for describing further TREs.
"""

from rio_nsif.fields.kinds import Binary, Date, Integer, Location, Real, Text, Unsigned
from rio_nsif.fields.record import Record, Repeat, When
from rio_nsif.fields.values import Values

__all__ = [
    "Binary",
    "Date",
    "Integer",
    "Location",
    "Real",
    "Record",
    "Repeat",
    "Text",
    "Unsigned",
    "Values",
    "When",
]
