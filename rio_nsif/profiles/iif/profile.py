"""The profile `iif`, and the facts that it needs and pixels cannot give."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.extension import tagged
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.nsif.conventions import IIF_STATION, SCENE_KEYS, SHEET_KEYS
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.rules.checked_file import CheckedFile
from rio_nsif.product.facts import given
from rio_nsif.profiles.iif.layers import layers, looks_like_iif
from rio_nsif.profiles.iif.tables import CATEGORIES
from rio_nsif.reports.findings import RuleSet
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


def _rules() -> tuple[RuleSet]:
    from rio_nsif.profiles.iif import rules

    return (rules.rule,)


def _claims_iif(file: ParsedFile) -> bool:
    """Whether a file says that it is IIF, or has its marks and breaks none of its own rules.

    Plain NSIF with a full description has the extensions too, but no boundary.
    """
    if file.header["OSTAID"] == IIF_STATION:
        return True
    if not looks_like_iif(file):
        return False
    is_bounded = all(tagged(image.tres, "BNDPLB") for image in layers(file))
    is_marked = is_bounded or file.name.lower().endswith(".iif")
    return is_marked and all(
        found.severity != "error" for found in _rules()[0].judge(CheckedFile(file))
    )


IIF = NsifProfile(
    name="iif",
    suffixes=(".iif",),
    dialect=Dialect.NSIF_1_0,
    versions=(Dialect.NSIF_1_0, Dialect.NITF_2_1),
    recognises=lambda file: not file.dialect.legacy and _claims_iif(file),
    further_facts=_facts,
    rules=_rules,
    copies_verbatim=False,
    digest=True,
    layers=layers,
    station=IIF_STATION,
    security_system="NS",
)
