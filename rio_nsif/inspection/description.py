"""All that a source says of itself, as the keys of a --meta file."""

from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif.extension import Tre, first_fields
from rio_nsif.comparison.opened import Opened
from rio_nsif.fields.kinds import parse_date
from rio_nsif.marking.value import Marking
from rio_nsif.product.description import Attribute, BandFacts, Description
from rio_nsif.product.description import Source as Sheet
from rio_nsif.product.facts import merged


def _sheets_and_codes(tres: Sequence[Tre]) -> Description:
    """The map sheets of SOURCB, and the attributes of FACCBB."""
    sourcb, faccbb = first_fields(tres, "SOURCB"), first_fields(tres, "FACCBB")
    sheets = (
        Sheet(
            id=entry["URF"] or None,
            name=entry["NAM"] or None,
            date=parse_date(entry["CDV"] or ""),
            series=entry["PRT"] or None,
            edition=entry["EDN"] or None,
        )
        for entry in (sourcb["sources"] if sourcb else ())
    )
    attributes = (
        Attribute(
            entry["CODE"],
            entry["NAME"],
            entry["UNITS"] or None,
            {value["VAL"]: value["DESC"] for value in entry["values"]},
        )
        for entry in (faccbb["attributes"] if faccbb else ())
    )
    return Description(sources=tuple(sheets), attributes=tuple(attributes))


def full_description(opened: Opened) -> Description:
    product, tres = opened.product, opened.parts[0].tres if opened.parts else ()
    description = merged(product.description, _sheets_and_codes(tres))
    if description.security.unranked:  # stating the rest would drop these words
        description = replace(description, security=Marking())
    bands = product.layer.bands
    if any(band.name or band.wavelength_nm for band in bands):
        facts = (BandFacts(band.name or None, None, band.wavelength_nm) for band in bands)
        description = replace(description, bands=tuple(facts))
    return description
