"""The names of the profiles, which one a file name calls for, and which options each takes."""

from collections.abc import Collection
from pathlib import PurePath

from rio_nsif.errors import UsageError, suggestion
from rio_nsif.findings import listing
from rio_nsif.options import Options

BIIF = ("nsif", "nitf", "iif", "sidd")
CHECKED = (*BIIF, "sidd-geotiff", "nga-geotiff")
EXPORTS = ("gtiff", "cog")
WRITTEN = (*CHECKED, *EXPORTS)
SIDD = ("sidd", "sidd-geotiff")
EXTENSIONS = {".nsf": "nsif", ".nsif": "nsif", ".ntf": "nitf", ".nitf": "nitf", ".iif": "iif"}
EXTENSIONS |= {".tif": "gtiff", ".tiff": "gtiff"}
_TAKEN_BY = {
    ("fields", "compress", "quality", "segment_bytes"): BIIF,
    ("sidd_xml", "sicd_xml", "legend", "sidd_edition"): SIDD,
    ("nmis", "nmis_in", "nmis_version", "frame_size"): ("nga-geotiff",),
    ("strips", "interleave"): ("nga-geotiff", "gtiff"),
    ("blocksize",): (*BIIF, "nga-geotiff", *EXPORTS),
    ("driver", "creation_options"): EXPORTS,
}
_FLAGS = {"fields": "set", "creation_options": "co"}


def known_profile(profile: str, allowed: Collection[str]) -> str:
    if profile.lower() not in allowed:
        near = suggestion(profile, allowed)
        raise UsageError(f"there is no profile {profile!r} here; expected {listing(allowed)}{near}")
    return profile.lower()


def suffix_of(profile: str) -> str:
    """The usual extension of a profile's files."""
    profile = known_profile(profile, WRITTEN)
    plain = {"sidd": "nitf"}.get(profile, profile if profile in BIIF else "gtiff")
    return next(suffix for suffix, name in EXTENSIONS.items() if name == plain)


def profile_for(name: str, profile: str | None, options: Options, *, sidd: bool = False) -> str:
    """With `sidd`, the source is a SIDD product, which stays one in a NITF file."""
    found = (
        known_profile(profile, WRITTEN)
        if profile
        else EXTENSIONS.get(PurePath(name).suffix.lower())
    )
    if not profile and options.driver:
        found = "gtiff"
    elif not profile and options.sidd_xml:
        found = {"nitf": "sidd", "gtiff": "sidd-geotiff"}.get(found or "", found)
    elif not profile and sidd and found == "nitf" and not options.warps:
        found = "sidd"
    if found is None:
        raise UsageError(f"its extension names no profile; pass --profile {listing(WRITTEN)}", name)
    for names, takers in _TAKEN_BY.items():
        for option in names:
            if found not in takers and getattr(options, option) not in (
                None,
                False,
                (),
                [],
                {},
                "none",
            ):
                flag = _FLAGS.get(option, option).replace("_", "-")
                hint = "; use --co COMPRESS=DEFLATE" * (option == "compress" and found in EXPORTS)
                raise UsageError(
                    f"--{flag} is for profile {listing(takers)}, not {found}{hint}", name
                )
    return found
