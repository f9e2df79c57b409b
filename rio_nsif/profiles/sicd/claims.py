"""Whether a file is a SICD, and what SICD asks of its image. Nothing here needs lxml."""

from typing import NamedTuple

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.nsif.segments import is_whole, split_images
from rio_nsif.profiles.sidd.products import Document, claims_sidd, documents_of
from rio_nsif.reports.notes import Notes


class PixelType(NamedTuple):
    kind: str
    bits: int
    parts: tuple[str, str]


PIXEL_TYPES = {
    "RE32F_IM32F": PixelType("R", 32, ("I", "Q")),
    "RE16I_IM16I": PixelType("SI", 16, ("I", "Q")),
    "AMP8I_PHS8I": PixelType("INT", 8, ("M", "P")),
}
PAIRS = {each.parts for each in PIXEL_TYPES.values()}


class Claim(NamedTuple):
    document: Document
    segments: list[ParsedSegment]


def claim_of(file: ParsedFile) -> Claim | None:
    """A file that only carries the XML beside a picture makes none."""
    document = next((each for each in documents_of(file) if each.kind == "SICD"), None)
    if document is None or not file.images or not is_whole(file.images[0]) or claims_sidd(file):
        return None
    fields = file.images[0].fields
    is_pair = tuple(band["ISUBCAT"] for band in fields["bands"]) in PAIRS
    if not (is_pair or fields["IID1"].startswith("SICD")):
        return None
    return Claim(document, list(split_images(file)[0]))


def segment_names(count: int) -> list[str]:
    return [f"SICD{number:03}" for number in (range(1, count + 1) if count > 1 else [0])]


def note_lost_table(file: ParsedFile, notes: Notes) -> None:
    """For an output that keeps a SICD's samples, and not its XML."""
    if (claim := claim_of(file)) and b"AmpTable" in claim.document.read():
        notes(
            "the AmpTable goes with the SICD XML, so the magnitudes are now only codes; "
            "--amplitude or a GeoTIFF applies the table"
        )
