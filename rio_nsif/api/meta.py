"""A --meta file to start from."""

from contextlib import ExitStack
from dataclasses import replace

from rio_nsif.api.files import Source
from rio_nsif.api.profiles import WRITTEN, known_profile
from rio_nsif.api.sources import open_product
from rio_nsif.notes import printable
from rio_nsif.product.description import BandFacts
from rio_nsif.product.template import template
from rio_nsif.profiles.iif.facts import required_facts
from rio_nsif.profiles.nsif.representation import category_of


def meta_template(src: Source, *, profile: str = "iif", image: int | None = None) -> str:
    """Commented TOML, filled in as far as the source allows, with the profile's needs marked."""
    profile = known_profile(profile, WRITTEN)
    with ExitStack() as stack:
        product = open_product(src, image, stack).product
    description, bands = product.description, product.layer.bands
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
