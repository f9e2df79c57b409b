"""The names of the profiles, and which one a file name calls for."""

from collections.abc import Collection
from pathlib import PurePath

from rio_nsif.errors import UsageError
from rio_nsif.findings import listing

CHECKED = ("nsif", "nitf", "iif")
WRITTEN = CHECKED
EXTENSIONS = {".nsf": "nsif", ".nsif": "nsif", ".ntf": "nitf", ".nitf": "nitf", ".iif": "iif"}


def known_profile(profile: str, allowed: Collection[str]) -> str:
    if profile.lower() not in allowed:
        raise UsageError(f"there is no profile {profile!r} here; expected {listing(allowed)}")
    return profile.lower()


def profile_for(name: str, profile: str | None) -> str:
    if profile is not None:
        return known_profile(profile, WRITTEN)
    if (found := EXTENSIONS.get(PurePath(name).suffix.lower())) is None:
        raise UsageError(f"its extension names no profile; pass --profile {listing(WRITTEN)}", name)
    return found
