"""A --meta file to start from."""

from contextlib import ExitStack

from rio_nsif.api.arguments import public
from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source
from rio_nsif.inspection.description import full_description
from rio_nsif.nsif.write.representation import category_of
from rio_nsif.product.template import template
from rio_nsif.profiles.registry import all_profiles, profile_named
from rio_nsif.reports.wording import printable


@public()
def meta_template(src: Source, *, profile: str = "iif", image: int | None = None) -> str:
    """Commented TOML, filled in as far as the source allows, with the profile's needs marked."""
    chosen = profile_named(profile, all_profiles())
    with ExitStack() as stack:
        opened = open_product(src, image, stack)
    product, description = opened.product, full_description(opened)
    required = chosen.facts(description, category_of(product.layer, description))
    heading = (
        f"Describes {printable(product.name)} for `nsif convert --profile {chosen.name} --meta`."
    )
    return template(description, required, heading)
