"""Put what a user states into a drafted file, and leave the rest."""

from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.nsif.headers import described_file_fields, described_image_fields
from rio_nsif.product.description import Description
from rio_nsif.reports.notes import Notes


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
