"""The facts that a DIGEST file needs and pixels cannot give."""

from rio_nsif.product.description import Description, given
from rio_nsif.profiles.iif.tables import CATEGORIES
from rio_nsif.profiles.nsif.geosde.sources import SCENE_KEYS, SHEET_KEYS
from rio_nsif.tre.registry import ACCURACY_TAGS, SOURCE_TAGS


def required_facts(description: Description, category: str, carried: set[str]) -> list[str]:
    """The --meta keys that are needed. `carried` has the tags of TREs that are already at hand."""
    tags = carried | {(tre.tag or "").upper() for tre in description.tres}
    required = ["originator"]
    if tags.isdisjoint(ACCURACY_TAGS) and not description.accuracy.regions:
        required.append("accuracy.horizontal_m")
        required += ["accuracy.vertical_m"] * (category == "DTEM")
    sources = CATEGORIES[category].sources if category in CATEGORIES else ()
    if sources == SOURCE_TAGS and tags.isdisjoint(sources):  # a matrix may come from either
        from_map = given(description.map) and not given(description.sensor)
        sources = ("SOURCB" if from_map else "SNSPSB",)
    if tags.isdisjoint(sources) and "SNSPSB" in sources:
        required += SCENE_KEYS
    elif tags.isdisjoint(sources) and sources:
        required += SHEET_KEYS
    if category == "DTEM":
        required += ["elevation.unit", "elevation.datum"]
    if category == "MATR" and "FACCBB" not in tags:
        required += ["attributes.code", "attributes.name", "attributes.values"]
    return required
