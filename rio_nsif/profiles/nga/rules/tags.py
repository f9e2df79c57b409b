"""The tags and GeoKeys of a file against Appendix A."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from contextlib import suppress

from rio_nsif.geotiff.rules import CheckedTiff, at, at_key, directories
from rio_nsif.geotiff.tag_types import misform
from rio_nsif.marking.levels import rank
from rio_nsif.marking.tiff import split_banner
from rio_nsif.profiles.nga import tables
from rio_nsif.profiles.nga.tables import clause
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing
from rio_nsif.tiff import geokeys
from rio_nsif.tiff.geokeys import GeoKey, Key, read_keys
from rio_nsif.tiff.ifd import TIME_FORMAT, Tag
from rio_nsif.tiff.reader import Ifd

rule = RuleSet("NGA GeoTIFF tags and keys")
_TAGS, _KEYS = clause("Tables A.1 and A.2"), clause("Tables A.2.1 to A.2.4")


def _main(checked: CheckedTiff) -> list[Ifd]:
    return checked.tiff.directories[:1]


def keys_of(ifd: Ifd) -> dict[int, GeoKey]:
    return {key.code: key for key in read_keys(ifd)}


def horizontal_code(ifd: Ifd) -> int | None:
    keys = keys_of(ifd)
    key = keys.get(Key.ProjectedCSTypeGeoKey) or keys.get(Key.GeographicTypeGeoKey)
    return key.value if key and isinstance(key.value, int) else None


def collected_of(ifd: Ifd) -> dt.datetime | None:
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}:\d\d:\d\d \d\d:\d\d:\d\d", text := ifd.text(Tag.DateTime)):
            return dt.datetime.strptime(text, TIME_FORMAT)
    return None


@rule("nga-tag-required", _TAGS, each=_main)
def required_tags_are_present(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Every required tag is present, and its text is not empty."""
    for tag, use in tables.TAGS.items():
        entry = ifd.get(tag)
        if use.need == "R" and (entry is None or (entry.is_text and not entry.text.strip())):
            yield at(ifd, tag, f"is {'empty' if entry else 'missing'}; the profile requires it")


@rule("nga-tag-prohibited", clause("7.17 and Tables A.1 and A.2"), each=directories)
def no_other_tags(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """No tag is present beyond those that the tables allow. Resolution tags are a warning."""
    for entry in ifd.fields:
        if entry.code not in tables.TAGS:
            yield at(ifd, entry.code, "is prohibited by the profile")
        elif entry.code in tables.RESOLUTION_TAGS:
            yield at(ifd, entry.code, "is not used in a GeoTIFF").softened()


@rule("nga-tag-form", _TAGS, each=directories)
def tags_have_their_form(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Each tag has the type, count and values of its row."""
    for entry in ifd.fields:
        if (use := tables.TAGS.get(entry.code)) is None:  # type: ignore[call-overload]
            continue
        if words := misform(ifd, entry, use.length):
            yield at(ifd, entry.code, words)
        elif use.values and (wrong := [n for n in entry.numbers if n not in use.values]):
            yield at(ifd, entry.code, f"is {wrong[0]}; expected {listing(use.values)}")


@rule("nga-tag-conditional", _TAGS, each=_main)
def conditional_tags_follow_the_image(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Each conditional tag is present when its condition holds, and absent otherwise."""
    bands, real = ifd.first(Tag.SamplesPerPixel, 1), ifd.first(Tag.SampleFormat) == 3
    tiled, rotated = Tag.TileWidth in ifd, Tag.ModelTransformationTag in ifd
    # With each condition: whether it holds, and whether the tags may be there even if not.
    conditions = {
        (Tag.MinSampleValue, Tag.MaxSampleValue): ("integer samples", not real, False),
        (Tag.SMinSampleValue, Tag.SMaxSampleValue): ("floating-point samples", real, True),
        (Tag.PlanarConfiguration,): ("several bands", bands > 1, True),
        (Tag.ExtraSamples,): ("four or more bands", bands > 3, False),
        (Tag.ColorMap,): ("a palette", ifd.first(Tag.PhotometricInterpretation) == 3, False),
        (Tag.TileLength, Tag.TileOffsets, Tag.TileByteCounts): ("tiles", tiled, False),
        (Tag.RowsPerStrip, Tag.StripOffsets, Tag.StripByteCounts): ("strips", not tiled, False),
        (Tag.ModelPixelScaleTag, Tag.ModelTiepointTag): (
            "no ModelTransformationTag",
            not rotated,
            False,
        ),
    }
    for tags, (words, holds, harmless) in conditions.items():
        for tag in tags:
            if holds and tag not in ifd:
                yield at(ifd, tag, f"is missing; an image with {words} needs it")
            elif tag in ifd and not holds and not harmless:
                yield at(ifd, tag, f"is only for an image with {words}")


@rule("nga-samples", clause("7.11, 7.12 and Table A.1"), each=_main)
def samples_are_allowed(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Bands are alike, of 8 or 16-bit integers or 32-bit floats, with the colour space to suit."""
    bands, bits = ifd.whole(Tag.SamplesPerPixel, 1), set(ifd.numbers(Tag.BitsPerSample, (1,)))
    allowed = (32,) if ifd.first(Tag.SampleFormat) == 3 else (8, 16)
    if len(bits) > 1 or not bits <= set(allowed):
        words = f"is {listing(sorted(bits), 'and')}; this sample format has {listing(allowed)}"
        yield at(ifd, Tag.BitsPerSample, words).softened(bits == {32})
    if len(set(formats := ifd.numbers(Tag.SampleFormat))) > 1:
        yield at(ifd, Tag.SampleFormat, f"is {formats}; expected one format for every band")
    space, spaces = ifd.first(Tag.PhotometricInterpretation), (1, 3) if bands == 1 else (2,)
    if space in (1, 2, 3, 4) and space not in spaces:
        yield at(
            ifd, Tag.PhotometricInterpretation, f"is {space}; {bands} bands need {listing(spaces)}"
        )
    colours = 1 << min(ifd.whole(Tag.BitsPerSample, 1), 32)
    counts = {Tag.ExtraSamples: max(bands - 3, 0), Tag.ColorMap: 3 * colours}
    for tag, count in counts.items():
        if count and (entry := ifd.get(tag)) and entry.count != count:
            yield at(ifd, tag, f"has {entry.count} values; expected {count}")
    if ifd.first(Tag.NewSubfileType):
        yield at(ifd, Tag.NewSubfileType, "is not 0, but the first IFD is the image itself")


@rule("nga-range", clause("7.4, 7.12 and Table A.1"), each=_main)
def sample_range_is_sane(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The maximum is one value for all bands, no minimum exceeds it, and nodata fits a sample."""
    # The SHORT values of signed samples may be two's complement.
    wrapping = [Tag.MinSampleValue] * (ifd.first(Tag.SampleFormat) == 2)
    for low, high in (
        (Tag.MinSampleValue, Tag.MaxSampleValue),
        (Tag.SMinSampleValue, Tag.SMaxSampleValue),
    ):
        lows, highs = ifd.numbers(low), ifd.numbers(high)
        if high is Tag.MaxSampleValue and len(set(highs)) > 1:
            yield at(ifd, high, f"is {highs}; expected the whole file's maximum for every band")
        elif lows and highs and max(lows) > max(highs) and low not in wrapping:
            yield at(ifd, low, f"is {max(lows)}, above the maximum of {max(highs)}")
    if len(set(ifd.numbers(Tag.MinSampleValue))) > 1:
        words = "differs between bands: the profile allows it, but libtiff and GDAL refuse the file"
        yield at(ifd, Tag.MinSampleValue, words).softened()
    most, bits = ifd.first(Tag.MaxSampleValue, 0), min(ifd.whole(Tag.BitsPerSample, 1), 64)
    if ifd.first(Tag.SampleFormat, 1) == 1 and most >= 1 << bits:
        yield at(ifd, Tag.MaxSampleValue, f"is {most}, which {bits} bits cannot hold").softened()
    text = ifd.text(Tag.GDAL_NODATA)
    try:
        void = float(text or 0)
    except ValueError:
        yield at(ifd, Tag.GDAL_NODATA, f"is {text!r}; expected a number")
        return
    kind, span = ifd.first(Tag.SampleFormat, 1), 1 << min(ifd.whole(Tag.BitsPerSample, 1), 64)
    least = -span // 2 if kind == 2 else 0
    if kind != 3 and not (void.is_integer() and least <= void < least + span):
        yield at(ifd, Tag.GDAL_NODATA, f"is {text!r}, which no sample can hold").softened()


@rule("nga-description", clause("7.3, 7.7 and Table A.1"), each=_main)
def texts_have_their_form(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """ImageDescription has a security banner and an abstract, and DateTime is a real time."""
    marking, abstract = split_banner(ifd.text(Tag.ImageDescription))
    if abstract is not None and marking is None:
        yield at(ifd, Tag.ImageDescription, "does not read SECURITY BANNER: ... ABSTRACT: ...")
    elif marking and (rank(marking.classification) < 0 or not abstract):
        lacking = "a classification in its banner" if abstract else "an ABSTRACT:"
        yield at(ifd, Tag.ImageDescription, f"lacks {lacking}")
    if ifd.text(Tag.DateTime) and not collected_of(ifd):
        yield at(
            ifd, Tag.DateTime, f"is {ifd.text(Tag.DateTime)!r}; expected a real YYYY:MM:DD HH:MM:SS"
        )


@rule("nga-mask", clause("7.1"))
def second_directory_is_the_mask(checked: CheckedTiff) -> Iterator[Fault]:
    """The only other IFD is a one-bit transparency mask of the image's size, with no geo tags."""
    image, *others = checked.tiff.directories
    for extra in others[1:2]:
        yield Fault(str(extra), None, extra.offset, "the profile allows two IFDs: image and mask")
    for mask in others[:1]:
        expected = {Tag.NewSubfileType: 4, Tag.PhotometricInterpretation: 4}
        expected |= {Tag.BitsPerSample: 1, Tag.SamplesPerPixel: 1}
        expected |= {tag: image.first(tag) for tag in (Tag.ImageWidth, Tag.ImageLength)}
        for tag, value in expected.items():
            if (found := mask.first(tag, 1 if value == 1 else None)) != value:
                yield at(
                    mask, tag, f"is {'missing' if found is None else found}; a mask has {value}"
                )
        if tables.MASK_ABSTRACT not in mask.text(Tag.ImageDescription).lower():
            yield at(mask, Tag.ImageDescription, f"does not say {tables.MASK_ABSTRACT!r}")
        for tag in (Tag.ColorMap, *tables.GEO_TAGS):
            if tag in mask:
                yield at(mask, tag, "does not belong in a mask")


@rule("nga-grid", clause("7.2 and Table A.2"), each=_main)
def grid_is_rectified(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Pixels have a size, and are placed by a tie point at the origin or else an affine matrix.

    The matrix is only for a grid that is not north up, and Z terms are only for heights.
    """
    grid, tie = geokeys.grid_of(ifd), ifd.numbers(Tag.ModelTiepointTag)
    tag = (
        Tag.ModelTransformationTag if Tag.ModelTransformationTag in ifd else Tag.ModelPixelScaleTag
    )
    if grid and not (all(map(math.isfinite, grid)) and grid[0] * grid[4] - grid[1] * grid[3]):
        yield at(ifd, tag, "does not map pixels to an area")
    if any(tie[:3]):
        yield at(ifd, Tag.ModelTiepointTag, f"is at raster position {tie[:3]}; expected (0, 0, 0)")
    if grid and len(matrix := ifd.numbers(Tag.ModelTransformationTag)) == 16:
        if matrix[12:] != (0, 0, 0, 1):
            yield at(ifd, tag, f"ends with {matrix[12:]}; an affine one ends with (0, 0, 0, 1)")
        if grid[1] == grid[3] == 0 and grid[0] > 0 > grid[4]:
            yield at(ifd, tag, "is north up, which needs a tie point and scale instead")
    expected = int(Key.VerticalCSTypeGeoKey in keys_of(ifd))
    if any(tie[5:6]) and not expected:
        yield at(ifd, Tag.ModelTiepointTag, f"has Z {tie[5]:g}; imagery has 0").softened()
    if (scale := ifd.numbers(Tag.ModelPixelScaleTag)[2:3]) and scale[0] != expected:
        kind = "elevation" if expected else "imagery"
        yield at(
            ifd, Tag.ModelPixelScaleTag, f"has Z {scale[0]:g}; {kind} has {expected}"
        ).softened()


@rule("nga-key-prohibited", _KEYS, each=_main)
def no_other_keys(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """No GeoKey is present beyond those that the tables allow."""
    for key in read_keys(ifd):
        if key.code not in tables.KEYS:
            yield at_key(ifd, key, "is prohibited by the profile")


@rule("nga-key-required", _KEYS, each=_main)
def keys_follow_the_model(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The configuration keys are present, with those of the model and of any vertical system."""
    keys = keys_of(ifd)
    model = keys[Key.GTModelTypeGeoKey].value if Key.GTModelTypeGeoKey in keys else None
    groups = {geokeys.GEOGRAPHIC: tables.GEOGRAPHIC_KEYS, geokeys.PROJECTED: tables.PROJECTED_KEYS}
    vertical = tables.VERTICAL_KEYS if keys.keys() & tables.VERTICAL_KEYS else ()
    for code in (*tables.CONFIGURATION_KEYS, *groups.get(model, ()), *vertical):  # type: ignore[arg-type]
        if code not in keys:
            yield at_key(ifd, code, "is missing; the profile requires it here")
    for code in keys.keys() & tables.PROJECTED_KEYS if model == geokeys.GEOGRAPHIC else ():
        yield at_key(ifd, keys[code], "is only for a projected model")
    for code in keys.keys() & tables.GEOGRAPHIC_KEYS if model == geokeys.PROJECTED else ():
        yield at_key(ifd, keys[code], "is implied by the projected system").softened()
    raster = keys.get(Key.GTRasterTypeGeoKey)
    if raster and (raster.value == geokeys.PIXEL_IS_POINT) != bool(vertical):
        words = "should be 2 (point) with vertical keys, for elevation, and 1 (area) without"
        yield at_key(ifd, raster, f"is {raster.value}; it {words}").softened()


@rule("nga-key-value", clause("7.6, 7.8 and Tables A.2.1 to A.2.4"), each=_main)
def keys_hold_allowed_codes(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The system is WGS 84 or its UTM, in metres. NAD and older vertical codes are warnings."""
    verticals = (*(vertical.code for vertical in tables.VERTICALS.values()), geokeys.USER_DEFINED)
    rows = {
        Key.GTModelTypeGeoKey: ((1, 2), (), "1 or 2"),
        Key.GTRasterTypeGeoKey: ((1, 2), (), "1 or 2"),
        Key.GeographicTypeGeoKey: (tables.WGS84_GEOGRAPHIC, tables.NAD_GEOGRAPHIC, "4326 or 4030"),
        Key.ProjectedCSTypeGeoKey: (tables.WGS84_UTM, tables.NAD_UTM, "a WGS 84 UTM zone"),
        Key.VerticalCSTypeGeoKey: (
            verticals,
            tuple(tables.OLDER_VERTICAL_CODES),
            listing(verticals),
        ),
        Key.VerticalUnitsGeoKey: ((tables.METRE,), (), "9001, for metres"),
    }
    for key in read_keys(ifd):
        if (row := rows.get(key.code)) and key.value not in row[0]:  # type: ignore[call-overload]
            yield at_key(ifd, key, f"is {key.value}; expected {row[2]}").softened(
                key.value in row[1]
            )


@rule("nga-citation", _KEYS, each=_main)
def citations_are_the_profiles(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The citation keys hold the profile's words, and name any user-defined vertical system."""
    citations = {
        Key.GTCitationGeoKey: (tables.PROFILE_CITATION, tables.PROFILE_CITATION),
        Key.GeogCitationGeoKey: ("TR 8350.2", tables.GEOGRAPHIC_CITATION),
        Key.PCSCitationGeoKey: (tables.UTM_CITATION, tables.UTM_CITATION),
    }
    keys = keys_of(ifd)
    if Key.ProjectedCSTypeGeoKey in keys:
        del citations[Key.GeogCitationGeoKey]
    if horizontal_code(ifd) in tables.NAD_GEOGRAPHIC + tables.NAD_UTM:  # only WGS 84 has set words
        citations = {Key.GTCitationGeoKey: citations[Key.GTCitationGeoKey]}
    for code, (needed, expected) in citations.items():
        if code in keys and needed.replace(" ", "") not in str(keys[code].value).replace(" ", ""):
            yield at_key(ifd, keys[code], f"is {keys[code].value!r}; expected {expected!r}")
    system, cited = keys.get(Key.VerticalCSTypeGeoKey), keys.get(Key.VerticalCitationGeoKey)
    if cited and not isinstance(cited.value, str):
        yield at_key(ifd, cited, f"is {cited.value}; expected text")
    elif cited and not cited.value.strip():
        yield at_key(ifd, cited, "is empty; it must name the vertical system")
    elif cited and system:
        for vertical in tables.VERTICALS.values():
            name = vertical.citation[:3]  # WGS or EGM: the table's own spellings vary
            if system.value == vertical.code and name not in cited.value:
                words = f"is {cited.value!r}; expected {vertical.citation!r}"
                yield at_key(ifd, cited, words).softened()


@rule("nga-vertical-datum", clause("7.8 and Table A.2.4"), "warning", each=_main)
def own_vertical_datum_is_hydrographic(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """A user-defined vertical system is a hydrographic datum, cited as the table has it."""
    keys = keys_of(ifd)
    system, cited = keys.get(Key.VerticalCSTypeGeoKey), keys.get(Key.VerticalCitationGeoKey)
    if system and cited and system.value == geokeys.USER_DEFINED:
        ending = tables.HYDROGRAPHIC_CITATION
        if not str(cited.value).replace(" ", "").endswith(ending.replace(" ", "")):
            words = (
                f"is {cited.value!r}; beside the ellipsoid and EGM, the profile allows only "
                f"a hydrographic datum, cited as 'NAME{ending}'"
            )
            yield at_key(ifd, cited, words)
