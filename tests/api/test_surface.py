"""What is released keeps working: functions, arguments, flags, JSON and meta keys, rule ids."""

import rio_nsif
from tests.support.folders import FIXTURES
from tests.surface import pinned, surface


def test_the_public_surface_is_as_pinned():
    found, promised = surface(), pinned()
    assert sorted(promised - found) == [], "these were released, and must stay"
    assert sorted(found - promised) == [], "if these are meant, run python -m tests.surface"


def test_a_number_in_the_place_of_the_mode_picks_the_image():
    briefing = FIXTURES / "briefing.nsf"
    with rio_nsif.open(briefing, 2) as placed, rio_nsif.open(briefing, "r", image=2) as named:
        assert placed.shape == named.shape != (380, 640)
