"""A merge is a semilattice, and never allows more than any of its parts."""

import datetime as dt

import pytest
from hypothesis import given, settings

from rio_nsif.marking.merge import agreed, join, merge
from rio_nsif.marking.stated import typed_marking
from rio_nsif.marking.value import Marking
from tests.support.markings import markings

FIVE_EYES = {"AUS", "CAN", "GBR", "NZL", "USA"}
many = settings(max_examples=400)


@many
@given(markings(), markings(), markings())
def test_order_grouping_and_repeats_do_not_matter(a, b, c):
    assert merge([a, b]) == merge([b, a])
    assert merge([a, a]) == a
    assert merge([a, b, c]) == merge([c, a, b, a])
    assert join([join([a, b]), c]) == join([a, join([b, c])]) == join([a, b, c])


def _readers(marking):
    """Who may have it besides its owner, or None for anyone."""
    if marking.releasable_to:
        return {*marking.releasable_to} | (FIVE_EYES if "FVEY" in marking.releasable_to else set())
    return set() if marking.classification != "U" or "NOFORN" in marking.controls else None


@many
@given(markings(), markings())
def test_a_merge_is_as_restricted_as_either_side(a, b):
    both = merge([a, b])
    for side in (a, b):
        assert "URCST".index(both.classification) >= "URCST".index(side.classification)
        allowing = {"RELIDO", "DISPLAY ONLY AFG"}
        assert all(word in both.banner for word in {*side.codewords, *side.controls} - allowing)
        assert side.classification == "U" or allowing & {*both.controls} <= {*side.controls}
        assert {*side.owners, *side.foreign_sources} - {"USA"} <= {
            *both.owners,
            *both.foreign_sources,
        }
        assert _readers(side) is None or _readers(both) <= _readers(side)
        if side.classification != "U" and side.declassification != "DD":
            assert both.declassification != "DD"
        if side.declassify_on and both.declassify_on:
            assert both.declassify_on >= side.declassify_on


@pytest.mark.parametrize(
    ("first", "second", "both"),
    [
        ("SECRET", "CONFIDENTIAL//NOFORN", "SECRET//NOFORN"),
        ("SECRET//REL TO USA, FRA, GBR", "SECRET//REL TO USA, GBR", "SECRET//REL TO USA, GBR"),
        ("SECRET//REL TO USA, FVEY", "SECRET//REL TO USA, GBR, FRA", "SECRET//REL TO USA, GBR"),
        ("SECRET//REL TO USA, GBR", "SECRET//NOFORN", "SECRET//NOFORN"),
        ("SECRET//REL TO USA, GBR", "SECRET", "SECRET//NOFORN"),
        ("SECRET//REL TO USA, GBR", "UNCLASSIFIED", "SECRET//REL TO USA, GBR"),
        ("NATO SECRET RELEASABLE TO SWE", "NATO SECRET RELEASABLE TO FIN", "NATO SECRET"),
        ("SECRET//RELIDO", "SECRET", "SECRET"),
        ("SECRET//RELIDO", "CONFIDENTIAL//ORCON/RELIDO", "SECRET//ORCON/RELIDO"),
        ("SECRET//DISPLAY ONLY AFG", "SECRET//NOFORN", "SECRET//NOFORN"),
        ("NATO UNCLASSIFIED", "SECRET", "SECRET//FGI NATO"),
        ("GBR SECRET", "TOP SECRET//SI", "GBR USA TOP SECRET//SI"),
        ("TOP SECRET//SI", "TOP SECRET//SI-G/TK", "TOP SECRET//SI-G/TK"),
    ],
)
def test_two_banners(first, second, both):
    assert merge(map(typed_marking, (first, second))).banner == both


def test_the_latest_declassification_holds():
    early, late = (Marking("S", "USA", declassify_on=dt.date(year, 1, 1)) for year in (2030, 2040))
    event = Marking("S", "USA", declassification="DE", text="Peace")
    assert merge([early, late]) == agreed([Marking("S", "USA"), early, late]) == late
    assert merge([late, Marking("T", "USA")]) == Marking("T", "USA", declassification="O")
    assert (merge([late, event]).declassification, merge([late, event]).declassify_on) == (
        "O",
        None,
    )


def test_one_place_of_a_file_may_leave_the_release_list_to_another():
    plain, listed, lower = map(
        typed_marking, ("SECRET", "S//REL TO USA, GBR", "C//REL TO USA, GBR")
    )
    assert agreed([plain, listed]) == listed
    assert agreed([plain, lower]).releasable_to == ()
