"""The samples themselves. NumPy and the decoders load only when these are asked for."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from rio_nsif.biif import codes
from rio_nsif.nsif.rules.checked_file import CheckedFile, Depth, at, images, in_data
from rio_nsif.reports.findings import UNDECODED, Fault, RuleSet
from rio_nsif.reports.wording import counted, listing

if TYPE_CHECKING:
    from rio_nsif.nsif.rules.decoded_image import DecodedImage

rule = RuleSet("Pixels, under --pixels")
_SUBHEADER = "STANAG 4545 Table C-1-3"


def _decode_all(checked: CheckedFile) -> "list[DecodedImage]":
    if checked.depth < Depth.PIXELS:
        return []
    from rio_nsif.nsif.rules.decoded_image import decoded_images

    return list(decoded_images(checked))


def _decoded(checked: CheckedFile) -> "list[DecodedImage]":
    return checked.once(_decode_all)


def _whole(checked: CheckedFile) -> "list[DecodedImage]":
    return [each for each in _decoded(checked) if not each.damage]


@rule("pixel-damage", "STANAG 4545 Annex C, 18c", each=_decoded)
def every_block_decodes(checked: CheckedFile, each: "DecodedImage") -> Iterator[Fault]:
    """Every block of every image decodes, without a word from the decoder."""
    if each.damage:
        yield in_data(each.image, each.image.data_offset, each.damage)


@rule("pixel-bits", _SUBHEADER, each=_whole)
def samples_keep_to_their_bits(checked: CheckedFile, each: "DecodedImage") -> Iterator[Fault]:
    """No sample has a bit set beyond those that ABPP and PJUST give it. Lossy coding only warns."""
    image, fields = each.image, each.image.fields
    bits = fields.number("ABPP")
    spare = fields.number("NBPP") - bits
    if spare <= 0 or bits < 1 or not each.ranges:
        return
    least, most = min(low for low, _ in each.ranges), max(high for _, high in each.ranges)
    if fields["PJUST"] == "L":
        if each.used_bits % (1 << spare):
            words = f"is L, but the {counted(spare, 'lowest bit')} of some samples are not 0"
            yield at(image, "PJUST", words).softened(fields["IC"] not in codes.UNCOMPRESSED)
    elif most >= 1 << bits or least < -(1 << bits - 1):
        value = most if most >= 1 << bits else least
        words = f"is {bits}, but a sample is {value}"
        words += "; they look left-justified, against PJUST" * (not each.used_bits % (1 << spare))
        yield at(image, "ABPP", words).softened(each.is_lossy)


@rule("pixel-tables", "STANAG 4545 Annex C, 18d and 18e", each=_whole)
def each_sample_has_an_entry(checked: CheckedFile, each: "DecodedImage") -> Iterator[Fault]:
    """A look-up table has an entry for every sample of its band, but for pad pixels."""
    fields = each.image.fields
    shift = (fields.number("NBPP") - fields.number("ABPP")) * (fields["PJUST"] == "L")
    for band, (_, most) in zip(fields["bands"], each.ranges, strict=False):
        if band["tables"] and most >> max(shift, 0) >= band.number("NELUT"):
            words = f"is {band['NELUT']}, so the sample {most} has no entry"
            yield at(each.image, "NELUT", words, band).softened(each.is_lossy)


@rule("pixel-pads", "STANAG 4545 Annex C, 17d", each=_whole)
def pad_records_name_the_padded(checked: CheckedFile, each: "DecodedImage") -> Iterator[Fault]:
    """Each block with pad pixels has a pad pixel record. A needless record is a warning."""
    for blocks, words, minor in (
        (each.unrecorded, "has pad pixels, and no pad pixel record", False),
        (each.unpadded, "has a pad pixel record, and no pad pixel", True),
    ):
        if blocks:
            message = f"block {blocks[0] + 1} {words} ({counted(len(blocks), 'block')} in all)"
            yield Fault(
                str(each.image), f"TMR{blocks[0] + 1}", each.image.data_offset, message, minor
            )


@rule("pixel-codes", "DIGEST Annex D, D1.5.1.3", each=_whole)
def matrix_codes_are_defined(checked: CheckedFile, each: "DecodedImage") -> Iterator[Fault]:
    """FACCBB defines every code that a matrix holds."""
    for number, values in each.undefined.items():
        band = each.image.fields["bands"][number]
        words = (
            f"is {band['ISUBCAT']}, for which FACCBB does not define the value {listing(values)}"
        )
        yield at(each.image, "ISUBCAT", words, band)


@rule.omissions
def pixels_are_not_decoded(checked: CheckedFile) -> Iterator[str]:
    if checked.depth == Depth.STREAMS and images(checked):
        yield UNDECODED
