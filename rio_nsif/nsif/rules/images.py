"""The fields of an image subheader against each other and against its data."""

import re
from collections.abc import Collection, Iterator

from rio_nsif.biif import clevel, codes
from rio_nsif.biif.parsed import ParsedSegment, lengths_entry
from rio_nsif.fields.kinds import parse_date
from rio_nsif.nsif.rules.checked_file import CheckedFile, at, current_images, images
from rio_nsif.nsif.samples import block_layout, is_later_radar
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing

rule = RuleSet("Images")
_SUBHEADER = "STANAG 4545 Table C-1-3"
_JPEG_RATE = r"0[0-4]\.[0-5]", "XX.Y, with XX from 00 to 04 and Y from 0 to 5"
_RATES = {
    "C1": ("1D|2DS|2DH", "1D, 2DS or 2DH"),
    "C3": _JPEG_RATE,
    "I1": _JPEG_RATE,
    "C4": (r"\d\.\d\d", "n.nn"),
    "C5": (r"0[0-4]\.0", "XX.0, with XX from 00 to 04"),
}


def _counts(allowed: Collection[int]) -> str:
    return f"{min(allowed)} or more" if isinstance(allowed, range) else listing(allowed)


def _is_wavelet(image: ParsedSegment) -> bool:
    return codes.unmasked(image.fields["IC"]) in codes.WAVELET_COMPRESSIONS


@rule("representation", "STANAG 4545 Table C-1-2", each=current_images)
def representation_fits(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """The number of bands, their roles and the pixel type are those that IREP allows."""
    fields, name = image.fields, image.fields["IREP"]
    if (row := codes.REPRESENTATIONS.get(name)) is None:
        return
    if (count := len(fields["bands"])) not in row.bands:
        # The JITC's own JPEG 2000 samples have MULTI with one band.
        minor = _is_wavelet(image) and (name, count) == ("MULTI", 1)
        yield at(image, "NBANDS", f"gives {count}; {name} has {_counts(row.bands)}").softened(minor)
    if fields["PVTYPE"] in codes.STORAGE_BITS and fields["PVTYPE"] not in row.value_types:
        # Signed monochrome and multiband images came with JPEG 2000.
        later = fields["PVTYPE"] == "SI" and not checked.dialect.first_edition
        words = f"is {fields['PVTYPE']}; {name} allows {listing(row.value_types)}"
        yield at(image, "PVTYPE", words).softened(later)
    roles = (*row.roles, *(codes.GRID_ROLES if fields["ICAT"] == "LOCG" else ()))
    seen = set()
    for band in fields["bands"]:
        role = band["IREPBAND"]
        if role not in roles:
            yield at(image, "IREPBAND", f"is {role!r}; {name} allows {listing(roles)}", band)
        elif role in seen and role not in ("", "M", "LU"):
            yield at(image, "IREPBAND", f"is {role}, as an earlier band's is", band)
        seen.add(role)
    if name == "YCbCr601" and fields["IC"] in codes.UNCOMPRESSED:
        yield at(image, "IREP", "is YCbCr601, which is only for compressed images")


@rule("look-up-tables", _SUBHEADER, each=current_images)
def tables_fit(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """Look-up tables suit IREP and the band's role, and map integers of at most 16 bits."""
    fields = image.fields
    row = codes.REPRESENTATIONS.get(fields["IREP"])
    # Table E-1 lets lossless JPEG colour have tables, which Table C-1-2 does not.
    lossless_colour = (codes.unmasked(fields["IC"]), fields["IREP"]) == ("C5", "RGB")
    for band in fields["bands"]:
        count = len(band["tables"])
        if row and count not in row.tables and not lossless_colour:
            yield at(
                image, "NLUTS", f"is {count}; {fields['IREP']} allows {listing(row.tables)}", band
            )
        elif band["IREPBAND"] == "LU" and not count:
            yield at(image, "NLUTS", "is 0, but the band is shown through a table (LU)", band)
        elif count > 2 and band["IREPBAND"] != "LU":
            yield at(
                image, "NLUTS", f"is {count}; a band that is not LU has at most 2", band
            ).softened()
        elif count and (fields["PVTYPE"] not in ("INT", "B") or fields.number("NBPP") > 16):
            yield at(image, "NLUTS", f"is {count}; only INT and B up to 16 bits have tables", band)


@rule("category", "STANAG 4545 Table C-1-2(A)", each=current_images)
def category_fits(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """The pixel type, number of bands and sample size are those that ICAT allows."""
    fields, name, value_type = image.fields, image.fields["ICAT"], image.fields["PVTYPE"]
    row, count = codes.CATEGORIES.get(name), len(fields["bands"])
    if row is None or value_type not in codes.STORAGE_BITS:
        return
    if is_later_radar(name, value_type, checked.dialect) and count == 2:
        return
    # The table predates JPEG 2000, whose own profile allows other depths and signs.
    minor = _is_wavelet(image) or is_later_radar(name, value_type, checked.dialect)
    if value_type not in row.bands:
        yield at(image, "PVTYPE", f"is {value_type}; {name} allows {listing(row.bands)}").softened(
            minor
        )
    elif count not in row.bands[value_type]:
        words = f"gives {count}; {name} with {value_type} has {_counts(row.bands[value_type])}"
        yield at(image, "NBANDS", words).softened(minor)
    elif value_type == "INT" and fields["NBPP"] in {*codes.INTEGER_BITS} - {*row.integer_bits}:
        words = f"is {fields['NBPP']}; {name} allows {listing(row.integer_bits)}"
        yield at(image, "NBPP", words).softened(minor)


@rule("subcategory", "STANAG 4545 Table C-1-2(A)", each=current_images)
def subcategories_fit(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """ISUBCAT is a wavelength for spectral imagery, and a listed code where ICAT has a list."""
    name = image.fields["ICAT"]
    listed = codes.CATEGORIES[name].subcategories if name in codes.CATEGORIES else ()
    for band in image.fields["bands"]:
        if not (found := band["ISUBCAT"].strip()):
            continue
        if listed and found not in listed:
            yield at(image, "ISUBCAT", f"is {found!r}; {name} allows {listing(listed)}", band)
        elif name in codes.SPECTRAL_CATEGORIES and not re.fullmatch(r"\d+\.?\d*|\.\d+", found):
            yield at(
                image, "ISUBCAT", f"is {found!r}; {name} needs a wavelength in nanometres", band
            )


@rule("subcategory-pair", "STANAG 4545 Annex C, 16b", "warning", each=current_images)
def radar_bands_make_a_pair(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """Two labelled SAR bands are I and Q, or M and P. Video phase history is I and Q."""
    fields = image.fields
    found = [band["ISUBCAT"].strip() for band in fields["bands"]]
    pairs = ("IQ",) if fields["IREP"] == "VPH" else ("IQ", "MP")
    radar = fields["ICAT"] in ("SAR", "SARIQ")
    if radar and len(found) == 2 and any(found) and "".join(sorted(found)) not in pairs:
        expected = ", or ".join(listing(pair, "and") for pair in pairs)
        words = f"and ISUBCAT1 are {listing(found[::-1], 'and')}; expected {expected}"
        yield at(image, "ISUBCAT", words, fields["bands"][1])


@rule("sample-size", "STANAG 4545 Tables C-1-2(A) and C-1-3", each=images)
def sample_size_fits(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """NBPP suits the pixel type, and ABPP is in the range that goes with NBPP."""
    value_type = image.fields["PVTYPE"]
    bits, significant = image.fields.number("NBPP"), image.fields.number("ABPP")
    allowed = codes.STORAGE_BITS.get(value_type)
    if significant > bits:
        yield at(image, "ABPP", f"is {significant}, more than the {bits} bits of NBPP")
    elif allowed is None or checked.dialect.legacy or _is_wavelet(image):
        return
    elif bits not in allowed:
        yield at(image, "NBPP", f"is {bits}; {value_type} has {listing(allowed)}")
    elif significant not in (span := codes.significant_bits(value_type, bits)):
        yield at(image, "ABPP", f"is {significant}; NBPP {bits} goes with {span[0]} to {span[-1]}")


@rule("blocking", "STANAG 4545 Annex C, 17b", each=images)
def blocks_cover_the_image(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """The blocks cover the image, and no row or column of them lies wholly outside it."""
    fields = image.fields
    for count, size, extent in (("NBPR", "NPPBH", "NCOLS"), ("NBPC", "NPPBV", "NROWS")):
        blocks, pixels = fields.number(count), fields.number(extent)
        side = fields.number(size) or pixels
        if side > 0 and blocks != (needed := -(-pixels // side)):
            words = f"is {blocks}; {extent} {pixels} in blocks of {side} needs {needed}"
            yield at(image, count, words).softened(blocks > needed and fields[size] > 0)


@rule("interleave", _SUBHEADER, each=current_images)
def interleave_fits(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """IMODE is B for one band, and B or P for one block. R in one block is only a warning."""
    layout = block_layout(image.fields)
    if layout.bands == 1 and layout.interleave in ("P", "R", "S"):
        yield at(image, "IMODE", f"is {layout.interleave}; one band needs B")
    elif layout.blocks == 1 and layout.interleave == "S":
        yield at(image, "IMODE", "is S, which needs several blocks; one block needs B or P")
    elif layout.blocks == 1 and layout.interleave == "R":
        yield at(image, "IMODE", "is R; one block needs B or P").softened()


@rule("image-length", "STANAG 4545 Annex C, 18c", each=images)
def uncompressed_length_is_true(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """Uncompressed, unmasked data has the length of its blocks."""
    if (
        image.fields["IC"] == "NC"
        and (size := block_layout(image.fields).size) != image.data_length
    ):
        entry = lengths_entry(checked.file, image)
        words = f"gives {image.data_length} bytes; the blocks of {image} take {size}"
        yield at(checked.file, "LI", words, entry)


@rule("compression-rate", _SUBHEADER, each=current_images)
def rate_suits_compression(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """COMRAT has the form that the compression calls for."""
    form = _RATES.get(codes.unmasked(image.fields["IC"]))
    if form and (rate := image.fields["COMRAT"]) and not re.fullmatch(form[0], rate):
        yield at(image, "COMRAT", f"is {rate!r}; IC {image.fields['IC']} needs {form[1]}")


@rule("compression-reserved", _SUBHEADER, "warning", each=current_images)
def compression_is_defined(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """An NSIF 01.00 file uses no compression that Edition 1 only reserves, such as JPEG 2000."""
    code = codes.unmasked(image.fields["IC"])
    if checked.dialect.first_edition and code in codes.RESERVED_COMPRESSIONS:
        name = codes.COMPRESSIONS[code]
        yield at(image, "IC", f"is {image.fields['IC']} ({name}), which Edition 1 only reserves")


@rule("encoding", "STANAG 4545 Table E-1", each=current_images)
def encoding_is_tabled(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """The compression, representation, sample size and interleave go together at some level."""
    fields, code, name = image.fields, image.fields["IC"], image.fields["IREP"]
    row = clevel.encoding_row(checked.dialect, code, name, fields["ICAT"])
    # Later editions widened the table, and their text is not public.
    minor = not checked.dialect.first_edition
    if row is None:
        if clevel.is_tabled(code) and code not in codes.UNCOMPRESSED:
            yield at(image, "IC", f"is {code}, which no level allows with IREP {name}").softened(
                minor
            )
        return
    pairing, layout = f"IC {code} with IREP {name}", block_layout(fields)
    if layout.bits not in row.bits and layout.bits in codes.STORAGE_BITS.get(fields["PVTYPE"], ()):
        words = f"is {layout.bits}; {pairing} allows {listing(sorted(row.bits))}"
        yield at(image, "NBPP", words).softened(minor)
    if layout.bands > 1 and layout.interleave not in row.interleaves:
        words = f"is {layout.interleave}; {pairing} allows {listing(row.interleaves)}"
        yield at(image, "IMODE", words).softened(minor)
    if not row.tables and name in ("MONO", "MULTI") and any(b["tables"] for b in fields["bands"]):
        yield at(image, "IC", f"is {code}, which allows no look-up table").softened(minor)
    if row.largest and (
        layout.blocks > 1 or layout.width > row.largest[0] or layout.height > row.largest[1]
    ):
        words = f"is {code}, which allows one block of at most {row.largest[0]} by {row.largest[1]}"
        yield at(image, "IC", words).softened(minor)


@rule("encoding-heights", "STANAG 4545 Table E-1", "warning", each=current_images)
def heights_and_grids_are_plain(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """In NSIF 01.00, elevation data and location grids are neither masked nor compressed."""
    fields = image.fields
    is_tabled = fields["IREP"] == "NODISPLY" and fields["ICAT"] in ("DTEM", "LOCG")
    if checked.dialect.first_edition and is_tabled and fields["IC"] != "NC":
        words = f"is {fields['IC']}; the table has only NC for {fields['ICAT']}"
        yield at(image, "IC", words + ", which marks no voids" * (fields["IC"] == "NM"))


@rule("time-zeros", f"{_SUBHEADER}; DIGEST Annex D, Table D-4", "warning", each=current_images)
def time_is_on_the_calendar(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """IDATIM is not all zeros, which are the default of any number but are no date."""
    if checked.dialect.first_edition and set(image.fields["IDATIM"]) == {"0"}:
        yield at(image, "IDATIM", "is all zeros, which is no date; DIGEST's default is FDT")


@rule("image-sense", _SUBHEADER, "warning", each=current_images)
def time_and_scale_can_be(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """An image was not collected on a day after its file was written, and IMAG is not 0."""
    collected, written = image.fields["IDATIM"][:8], checked.file.header["FDT"][:8]
    if parse_date(collected) and parse_date(written) and collected > written:
        yield at(image, "IDATIM", f"is {collected}, after the file's FDT of {written}")
    if (scale := image.fields["IMAG"]) and not scale.strip("0./"):
        yield at(image, "IMAG", f"is {scale}, which no magnification is")
