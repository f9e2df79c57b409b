"""Every profile: by name, by extension and by what a file holds. Only here do names matter."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import PurePath
from typing import TYPE_CHECKING, TypeVar

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.product.profile import ExportProfile, Profile
from rio_nsif.product.request import Request, Selection, Warp, options_in
from rio_nsif.profiles.iif.layers import looks_like_iif
from rio_nsif.profiles.iif.profile import IIF
from rio_nsif.profiles.nga.profile import NGA_GEOTIFF
from rio_nsif.profiles.plain import COG, GTIFF, NITF, NSIF, OTHER_EXPORTS
from rio_nsif.profiles.sidd.profile import SIDD, SIDD_GEOTIFF
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.keywords import flag_of
from rio_nsif.reports.notes import warn
from rio_nsif.reports.wording import listing, suggestion
from rio_nsif.runtime.plugins import entry_points_in, may_be_offered

if TYPE_CHECKING:
    from rio_nsif.tiff.reader import Tiff

ENTRY_POINT_GROUP = "rio_nsif.profiles"
#: Of two that recognise a file, the later is the narrower, and wins.
BUILT_IN = (NSIF, NITF, IIF, SIDD, SIDD_GEOTIFF, NGA_GEOTIFF, GTIFF, COG)
Wanted = TypeVar("Wanted", bound=Profile)
_house: list[Profile] = []
_plugged_in: list[Profile] = []


def register(profile: Profile) -> None:
    """Make a house profile known to this process. Its name and its extensions must be free."""
    if not isinstance(profile, Profile):
        raise UsageError(f"a {type(profile).__name__} is no profile; see house_profile")
    if profile in _house:
        return
    for other in (*BUILT_IN, *_house):
        if taken := {profile.name, *profile.suffixes} & {other.name, *other.suffixes}:
            raise UsageError(f"{min(taken)} belongs to the profile {other.name} already")
    _house.append(profile)


@cache
def _load_plugins() -> None:
    offered = may_be_offered(ENTRY_POINT_GROUP) and entry_points_in(ENTRY_POINT_GROUP, "profile")
    for entry in (offered or {}).values():
        try:
            register(profile := entry.load())
            _plugged_in.append(profile)
        except (Exception, SystemExit) as error:  # it must not stop the other profiles
            cause = f"{type(error).__name__}: {error}"
            warn(f"the plugin {entry.value} for profile {entry.name} failed ({cause})")


def all_profiles() -> tuple[Profile, ...]:
    _load_plugins()
    return (*BUILT_IN, *_house)


def checked_profiles() -> list[NsifProfile | TiffProfile]:
    """Those that have rules."""
    return [each for each in all_profiles() if isinstance(each, NsifProfile | TiffProfile)]


def profile_named(name: str, among: Sequence[Wanted]) -> Wanted:
    by_name = {profile.name: profile for profile in among}
    if name.lower() not in by_name:
        near = suggestion(name, by_name)
        raise UsageError(f"there is no profile {name!r} here; expected {listing(by_name)}{near}")
    return by_name[name.lower()]


def extensions() -> dict[str, Profile]:
    return {suffix: profile for profile in all_profiles() for suffix in profile.suffixes}


def suffix_of(name: str | None) -> str:
    """The usual extension of a profile's files."""
    profile = profile_named(name, all_profiles()) if name else NSIF
    return (*profile.suffixes, profile.usual_suffix)[0]


def built_in_profile_of(file: ParsedFile) -> NsifProfile:
    return next(p for p in reversed(BUILT_IN) if isinstance(p, NsifProfile) and p.recognises(file))


def nsif_profile_of(file: ParsedFile) -> NsifProfile:
    ours = built_in_profile_of(file)
    return next(
        (p for p in _rivals(ours) if isinstance(p, NsifProfile) and p.recognises(file)), ours
    )


def tiff_profile_of(tiff: "Tiff") -> TiffProfile | None:
    """None for a plain TIFF, which claims no profile."""
    found = (p for p in BUILT_IN if isinstance(p, TiffProfile) and p.recognises(tiff))
    ours = next(found, None)
    rivals = _rivals(ours or NGA_GEOTIFF)
    return next((p for p in rivals if isinstance(p, TiffProfile) and p.recognises(tiff)), ours)


def _rivals(detected: Profile) -> list[Profile]:
    """The house profiles that may claim a file. None switches off the rules of a narrower one."""
    is_fallback = detected in (NSIF, NITF, NGA_GEOTIFF)
    return [p for p in all_profiles() if p.base and (is_fallback or p.base is detected)]


def check_workers_know(profile: Profile | None) -> None:
    """Refuse a batch that needs a profile which only this process has. None may need any."""
    for each in all_profiles():
        if each.base and each not in _plugged_in and profile in (None, each):
            cause = f"the workers of a batch do not know the profile {each.name}"
            raise UsageError(f"{cause}; offer it by entry point, or name another profile")


def plain_profile_of(dialect: Dialect) -> NsifProfile:
    return NSIF if dialect in NSIF.versions else NITF


def passed_over(file: ParsedFile, detected: NsifProfile) -> Iterator[str]:
    """The profiles that a file comes near, and was not judged by."""
    if detected in (NSIF, NITF) and looks_like_iif(file):
        yield "DIGEST IIF, whose extensions it has but which it does not claim; see --profile iif"
    for each in _house:
        if isinstance(each, NsifProfile) and each is not detected and each.recognises(file):
            yield f"the profile {each.name}, which recognises it too; see --profile {each.name}"


def profile_for(target: str, name: str | None, request: Request, *, sidd: bool = False) -> Profile:
    """What to write. With `sidd`, the source is a SIDD product, which stays one in a NITF file."""
    found = profile_named(name, all_profiles()) if name else _implied(target, request, sidd=sidd)
    for option, value in request.asked():
        if option not in found.options | options_in(Selection, Warp) and value != "none":
            takers = listing(each.name for each in BUILT_IN if option in each.options)
            by_driver = option == "compress" and isinstance(found, ExportProfile)
            hint = "; use --co COMPRESS=DEFLATE" * by_driver
            cause = f"is for profile {takers}, not {found.name}{hint}"
            if isinstance(found, ExportProfile) and found in OTHER_EXPORTS.values():
                cause = f"is for profile {takers}, not the {found.driver} driver; see --co"
            raise UsageError(f"{flag_of(option)} {cause}", target)
    return found.in_version(request.fields) if isinstance(found, NsifProfile) else found


def _implied(target: str, request: Request, *, sidd: bool) -> Profile:
    by_suffix = OTHER_EXPORTS | extensions()
    found = GTIFF if request.gdal.driver else by_suffix.get(PurePath(target).suffix.lower())
    if found is None:
        names = listing(each.name for each in all_profiles())
        raise UsageError(
            f"its extension names no profile; pass --profile {names}, or --driver", target
        )
    if found is NITF and (request.sidd.sidd_xml or (sidd and not request.warp.wanted)):
        return SIDD
    is_radar_tiff = found is GTIFF and request.sidd.sidd_xml and not request.gdal.driver
    return SIDD_GEOTIFF if is_radar_tiff else found
