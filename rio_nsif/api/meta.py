"""A --meta file to start from."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from rio_nsif.api.files import Source
from rio_nsif.api.profiles import WRITTEN, known_profile
from rio_nsif.api.sources import open_product
from rio_nsif.biif.extension import Tre, first_fields
from rio_nsif.fields.kinds import parse_date
from rio_nsif.notes import printable
from rio_nsif.product.description import Attribute, BandFacts, Description, merged
from rio_nsif.product.description import Source as Sheet
from rio_nsif.product.template import template
from rio_nsif.profiles.iif.facts import required_facts
from rio_nsif.profiles.nsif.representation import category_of


def meta_template(src: Source, *, profile: str = "iif", image: int | None = None) -> str:
    """Commented TOML, filled in as far as the source allows, with the profile's needs marked."""
    profile = known_profile(profile, WRITTEN)
    with ExitStack() as stack:
        opened = open_product(src, image, stack)
    product, tres = opened.product, opened.parts[0].tres if opened.parts else ()
    description = merged(product.description, _sheets_and_codes(tres))
    bands = product.layer.bands
    if any(band.name or band.wavelength_nm for band in bands):
        facts = (BandFacts(band.name or None, None, band.wavelength_nm) for band in bands)
        description = replace(description, bands=tuple(facts))
    required: list[str] = []
    if profile == "iif":
        required = required_facts(description, category_of(product.layer, description), set())
    elif profile == "nga-geotiff":
        from rio_nsif.profiles.nga import write as nga

        required = nga.required_facts(description)
    heading = f"Describes {printable(product.name)} for `nsif convert --profile {profile} --meta`."
    return template(description, required, heading)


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
