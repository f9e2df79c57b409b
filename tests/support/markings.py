"""Markings at random, and what any file says of its own."""

import datetime as dt
import json

import rasterio
from hypothesis import strategies as st

import rio_nsif
from rio_nsif.marking.checks import contradictions
from rio_nsif.marking.value import Marking
from tests.support import run

FACTS = {
    "abstract": "A harbour",
    "originator": "Survey",
    "collected": "2024-05-01T10:00:00Z",
    "rights": "None",
    "accuracy": {"horizontal_m": 5},
    "sensor": {"name": "X1", "platform": "P1"},
}
OWNERS = [*"USA USA USA NATO GBR DEU ABW SUR ALA".split(), "JOINT GBR USA"]
CODEWORDS = [
    "SI",
    "SI-G",
    "SI-G ABCD",
    "TK",
    "HCS-O",
    "SAR-BP",
    "RD",
    "CNWDI",
    "ATOMAL",
    "BLUE MOON",
    "XQ",
]
CONTROLS = ["NOFORN", "ORCON", "IMCON", "FOUO", "PROPIN", "RELIDO", "LIMDIS", "LES", "CUI"]
CONTROLS += ["VS-NfD", "Burn after reading", "DISPLAY ONLY AFG", "UK/US EYES ONLY", "ZZ"]
COUNTRIES = "GBR FRA CAN AUS GAB SUR SWE NZL DEU ITA FVEY NATO".split()
INSTRUCTIONS = [
    {},
    {},
    {"declassify_on": dt.date(2040, 1, 1)},
    {"declassify_on": dt.date(2051, 6, 30)},
    {"exemption": "25X1"},
    {"exemption": "50X1-HUM"},
    {"declassification": "O"},
    {"declassification": "DE", "text": "End of talks"},
    {"downgrade_to": "R", "downgrade_on": dt.date(2035, 1, 1)},
    {
        "authority_type": "D",
        "authority": "Guide 7",
        "reason": "C",
        "source_date": dt.date(2020, 1, 2),
    },
    {"authority": "Office", "control_number": "17/B"},
]


def _some(choices, most):
    return st.lists(st.sampled_from(choices), max_size=most, unique=True).map(tuple)


@st.composite
def _markings(draw, most):
    level = draw(st.sampled_from("UCSST"))
    release = draw(_some(COUNTRIES, 3 * most))
    return Marking(
        level,
        draw(st.sampled_from(OWNERS)),
        codewords=draw(_some(CODEWORDS, most * (level != "U"))),
        foreign_sources=draw(_some(["FGI", "NOR", "ESP"], most - 1)),
        controls=draw(_some(CONTROLS[bool(release) :], most)),
        releasable_to=("USA", *release) if release else (),
        **draw(st.sampled_from(INSTRUCTIONS)) if level != "U" else {},
    )


def markings(most=3):
    """Each with up to `most` words of a kind."""
    return _markings(most).filter(lambda marking: not any(contradictions(marking)))


def whole(source):
    """All of a source's marking, as its STAC item has it."""
    return rio_nsif.stac_items(source)[0]["properties"].get("nsif:security", {})


def banner(source):
    return rio_nsif.stac_items(source)[0]["properties"]["nsif:banner"]


def shown(path):
    result = run("info", "--json", path)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)["banner"]


def by_gdal(path):
    """The file header's security fields."""
    with rasterio.open(path) as dataset:
        return {k[7:]: v for k, v in dataset.tags().items() if k.startswith("NITF_FS") and v}
