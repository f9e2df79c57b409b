"""Each rule on CGM is tripped, and a sound graphic trips none."""

import sys

import pytest

from fixtures.make import element, line, metafile
from tests.support import base, built, edited, findings, tool
from tests.support.folders import FIXTURES

RED, GREY = b"\xff\0\0", b"\x80\x80\x80"
STROKE = element(4, 1, 1, 1, 8, 8)
SOUND = metafile(line(RED), STROKE)
LIST = element(1, 11, 1, -1, 1)
E, W = "error", "warning"


def judged(cgm, **fields):
    """An edit, unlike a builder, lets a faulty graphic in."""
    stated = {f"graphic.1.{name}": value for name, value in fields.items()}
    data = edited(built(base()), add=[("graphic", cgm)], fields=stated)
    return data, findings(data)


def drawing(*more):
    return metafile(line(RED), STROKE, *more)


CASES = [
    ("cgm-length", E, "past the end", SOUND[:-4] + b"\x40\x28\0\0", {}),
    ("cgm-length", E, "CIRCLE has 4 bytes", drawing(element(4, 12, 1, 1)), {}),
    ("cgm-length", E, "vertices of 4", drawing(element(4, 1, 1, 1, 2)), {}),
    ("cgm-length", E, "TEXT has a string", drawing(element(4, 4, 2, 2, 1, b"\x09a")), {}),
    ("cgm-required", E, "lacks END METAFILE", SOUND[:-2], {}),
    ("cgm-required", E, "lacks END PICTURE", SOUND[:-4] + SOUND[-2:], {}),
    ("cgm-required", E, "lacks METAFILE VERSION", SOUND.replace(element(1, 1, 1), b""), {}),
    ("cgm-order", E, "POLYLINE is out of place", SOUND[:-2] + STROKE + SOUND[-2:], {}),
    ("cgm-order", E, "BEGIN PICTURE is out", SOUND[:-2] + element(0, 3, "b") + SOUND[-2:], {}),
    ("cgm-trailing", E, "by 6 bytes", SOUND + b"hidden", {}),
    ("cgm-trailing", W, "by 2 bytes", SOUND + b"\0\0", {}),
    ("cgm-element", W, "element 3 of class 4", drawing(element(4, 3, 2, 2)), {}),
    ("cgm-value", E, "INTERIOR STYLE is 2", drawing(element(5, 22, 2)), {}),
    ("cgm-value", E, "default encoding", drawing(element(3, 1, 32)), {}),
    ("cgm-value", W, "HATCH INDEX is 9", drawing(element(5, 24, 9)), {}),
    ("cgm-value", W, "4096 vertices", drawing(element(4, 1, *[1, 2] * 4097)), {}),
    ("cgm-length", E, "its count", SOUND.replace(LIST, element(1, 11, 5, -1, 1)), {}),
    ("cgm-required", W, "lacks LINE WIDTH SPEC", SOUND.replace(element(2, 3, 0), b""), {}),
    ("cgm-value", W, "LINE WIDTH has a size of -4", drawing(element(5, 3, -4)), {}),
    ("cgm-value", W, "HEIGHT has a size of 0", drawing(element(5, 15, 0)), {}),
    ("cgm-value", W, "CIRCLE has a size", drawing(element(4, 12, 9, 9, -4)), {}),
    ("cgm-value", W, "fewer than 3", drawing(element(4, 7, 3, 3, 4, 4)), {}),
    ("cgm-value", W, "close type 7", drawing(element(4, 16, 9, 9, 1, 0, 0, 1, 4, 7)), {}),
    ("cgm-value", W, "level text", drawing(element(5, 16, 1, 1, 1, -1)), {}),
    ("cgm-length", E, "has a name", SOUND.replace(LIST, LIST + element(1, 13, b"\x09a")), {}),
    ("cgm-length", E, "FONT LIST has", SOUND.replace(LIST, LIST + element(1, 13, b"\xffa")), {}),
    ("cgm-font", W, "INDEX is 9", drawing(element(5, 10, 9)), {}),
    ("cgm-bounds", W, "is (90, 8)", SOUND, {"SBND2": (90, 8)}),
    ("cgm-bounds", W, "is (0, 0)", SOUND, {"SLOC": (50, 50), "SBND1": (0, 0)}),
    ("cgm-bounds", W, "reaches (8, 8)", SOUND, {"SBND2": (8, 5)}),
    ("cgm-bounds", W, "starts at (1, 1)", SOUND, {"SBND1": (4, 1)}),
    ("cgm-colour", E, "expected C", SOUND, {"SCOLOR": "M"}),
    ("cgm-colour", W, "expected M", metafile(line(GREY), STROKE), {"SCOLOR": "C"}),
]


@pytest.mark.parametrize(
    ("rule", "severity", "words", "cgm", "fields"), CASES, ids=[case[2] for case in CASES]
)
def test_a_flaw_trips_its_rule_alone(rule, severity, words, cgm, fields):
    (found,) = judged(cgm, **fields)[1]
    assert (found.rule, found.severity, found.where) == (rule, severity, "graphic 1")
    assert words in found.message


def test_a_finding_points_at_its_element():
    data, (found,) = judged(drawing(wrong := element(5, 2, 77)))
    assert data[found.offset :].startswith(wrong)


def test_a_colour_that_draws_nothing_does_not_count():
    assert judged(metafile(line(RED), line(GREY), STROKE), SCOLOR="M", SLOC=(3, 4))[1] == []


def test_the_rules_load_neither_numpy_nor_pillow():
    code = (
        "import sys, rio_nsif; report = rio_nsif.validate(sys.argv[1]);"
        "print(report.findings, {'numpy', 'PIL'} & set(sys.modules))"
    )
    assert tool(sys.executable, "-c", code, FIXTURES / "briefing.nsf") == "[] set()\n"
