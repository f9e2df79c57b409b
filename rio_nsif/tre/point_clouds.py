"""The DES that holds a LAS point cloud."""

from rio_nsif.fields import Record
from rio_nsif.tre.rows import CLAUSE, whole

LIDARA = Record(
    "Part of a point cloud", whole("INDES", 3, "Its place among the parts"), clause=CLAUSE
)
