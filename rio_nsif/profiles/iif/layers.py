"""The images that DIGEST describes, and whether a file looks as if it followed it."""

from rio_nsif.biif.codes import WAVELET_COMPRESSIONS, unmasked
from rio_nsif.biif.extension import first_fields, tagged
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.profiles.iif.tables import CATEGORIES
from rio_nsif.tre.registry import ACCURACY_TAGS, LOCATION_TAGS


def layers(file: ParsedFile) -> list[ParsedSegment]:
    """The images that are neither auxiliary data nor insets of a map."""
    named = set()
    for fields in filter(None, (first_fields(image.tres, "SOURCB") for image in file.images)):
        from rio_nsif.nsif.rules.geosde import source_references

        named |= {values[name] for values, name, _ in source_references(fields)}
    return [
        image
        for image in file.images
        if (row := CATEGORIES.get(image.fields.get("ICAT", "")))
        and row.sources
        and (image.fields["IID1"] not in named or tagged(image.tres, *LOCATION_TAGS))
    ]


def looks_like_iif(file: ParsedFile) -> bool:
    """Whether it has the extensions that set IIF apart. ECRG has them too, with JPEG 2000."""
    found = layers(file)
    described = (
        tagged(image.tres, *ACCURACY_TAGS)
        and tagged(image.tres, *CATEGORIES[image.fields["ICAT"]].sources)
        for image in found
    )
    is_wavelet = any(
        unmasked(image.fields.get("IC", "")) in WAVELET_COMPRESSIONS for image in found
    )
    return not (file.dialect.legacy or is_wavelet) and bool(found) and all(described)
