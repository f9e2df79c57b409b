"""What is released keeps working: functions, arguments, flags, JSON and meta keys, rule ids."""

from tests.surface import pinned, surface


def test_the_public_surface_is_as_pinned():
    found, promised = surface(), pinned()
    assert sorted(promised - found) == [], "these were released, and must stay"
    assert sorted(found - promised) == [], "if these are meant, run python -m tests.surface"
