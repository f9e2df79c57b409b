"""The profile `iif`, and the facts that it needs and pixels cannot give."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from rio_nsif.biif.dialect import Dialect
from rio_nsif.nsif.conventions import IIF_STATION, SCENE_KEYS, SHEET_KEYS
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.product.facts import given
from rio_nsif.profiles.iif import rules
from rio_nsif.profiles.iif.tables import CATEGORIES
from rio_nsif.tre.registry import ACCURACY_TAGS, SOURCE_TAGS

if TYPE_CHECKING:
    from rio_nsif.product.description import Description


def _facts(description: "Description", category: str, carried: Collection[str]) -> Iterator[str]:
    tags = {*carried, *((tre.tag or "").upper() for tre in description.tres)}
    yield "originator"
    if tags.isdisjoint(ACCURACY_TAGS) and not description.accuracy.regions:
        yield "accuracy.horizontal_m"
        yield from ["accuracy.vertical_m"] * (category == "DTEM")
    sources = CATEGORIES[category].sources if category in CATEGORIES else ()
    if sources == SOURCE_TAGS and tags.isdisjoint(sources):  # a matrix may come from either
        from_map = given(description.map) and not given(description.sensor)
        sources = ("SOURCB" if from_map else "SNSPSB",)
    if sources and tags.isdisjoint(sources):
        yield from SCENE_KEYS if "SNSPSB" in sources else SHEET_KEYS
    if category == "DTEM":
        yield from ("elevation.unit", "elevation.datum")
    if category == "MATR" and "FACCBB" not in tags:
        yield from ("attributes.code", "attributes.name", "attributes.values")


IIF = NsifProfile(
    name="iif",
    suffixes=(".iif",),
    dialect=Dialect.NSIF_1_0,
    versions=(Dialect.NSIF_1_0, Dialect.NITF_2_1),
    recognises=lambda file: not file.dialect.legacy and rules.claims_iif(file),
    further_facts=_facts,
    rules=lambda: (rules.rule,),
    copies_verbatim=False,
    digest=True,
    layers=rules.layers,
    station=IIF_STATION,
    security_system="NS",
)
