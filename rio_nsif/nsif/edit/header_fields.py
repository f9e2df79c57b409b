"""Put what a user states into a drafted file, and leave the rest."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.biif.security import LEGACY_SUFFIXES, SUFFIXES, with_prefix
from rio_nsif.marking.banner import parse_banner
from rio_nsif.marking.levels import CLASSIFICATIONS
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.headers import described_file_fields, described_image_fields
from rio_nsif.nsif.security import security_fields_of
from rio_nsif.product.description import Description
from rio_nsif.reports.errors import NsifError, UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing

_LONGEST_XML = 64 << 20


def set_description(
    draft: Draft, images: Sequence[DraftSegment], stated: Description, notes: Notes
) -> None:
    """The descriptive fields, of the file and of `images`."""
    draft.fields |= described_file_fields(stated, notes)
    fields = described_image_fields(replace(stated, title=None), notes)
    for image in images:
        image.fields |= fields | (
            {"NICOM": len(fields["comments"])} if "comments" in fields else {}
        )


def set_marking(draft: Draft, marking: Marking, notes: Notes) -> None:
    """Replace the whole marking of the file and of every segment."""
    security, suffixes = security_fields_of(marking, notes), SUFFIXES
    if draft.dialect.legacy:
        suffixes = LEGACY_SUFFIXES
        if extra := sorted(security.keys() - {*suffixes, "CLSY"}):
            raise UsageError(f"NITF 2.0 has no {listing(extra)}; `nsif convert` upgrades it")
    whole: dict[str, object] = {suffix: security.get(suffix, "") for suffix in suffixes}
    draft.fields |= with_prefix(whole, "FS")
    for segment in draft.segments:
        segment.fields |= with_prefix(whole, segment.kind.security_prefix)


def note_disagreeing_xml(file: ParsedFile, notes: Notes) -> None:
    for des in file.des:
        opening = file.source.read(des.data_offset, 64).lstrip(b"\xef\xbb\xbf \t\r\n")
        if not opening.startswith(b"<"):
            continue
        if des.data_length > _LONGEST_XML:
            notes(f"the XML in {des} is too long to search, and may still have the old marking")
            continue
        for level in sorted(set(_levels_in(des.read())) - {des.fields["DECLAS"]}):
            notes(f"the XML in {des} still says {CLASSIFICATIONS[level]}; it is not rewritten")


def _levels_in(data: bytes) -> Iterator[str]:
    from rio_nsif.files.xml import local_name, parse_xml

    with suppress(NsifError):
        for element in parse_xml(data).iter("{*}*"):
            words = [v for k, v in element.attrib.items() if str(k).endswith("classification")]
            words += [element.text or ""] * (local_name(element) == "Classification")
            for marking in (parse_banner(str(word)) for word in words):
                if marking and marking.classification:
                    yield marking.classification
