"""Options that several commands have."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, TypeVar

import click

from rio_nsif.api.options import CHOICES
from rio_nsif.reports.wording import suggestion

Command = TypeVar("Command", bound=Callable[..., Any])


class Choice(click.Choice[str]):
    """One of some words, in any letter case. A misspelt one is answered with the nearest."""

    def __init__(self, words: Collection[str]) -> None:
        super().__init__(list(words), case_sensitive=False)

    def get_invalid_choice_message(self, value: Any, ctx: click.Context | None) -> str:
        message = super().get_invalid_choice_message(value, ctx).removesuffix(".")
        return message + (suggestion(str(value), self.choices) or ".")


class _ProfileChoice(Choice):
    """The registry is asked only when a name is needed, as plugins may add to it."""

    def __init__(self, checked: bool) -> None:
        self.case_sensitive, self._checked = False, checked

    @property
    def choices(self) -> Sequence[str]:  # type: ignore[override]
        from rio_nsif.profiles.registry import all_profiles, checked_profiles

        return [each.name for each in (checked_profiles() if self._checked else all_profiles())]


class Converting(click.Command):
    """It takes --bounds as one text, as `rio clip` does, or as four numbers, as `rio warp` does."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        at = args.index("--bounds") + 1 if "--bounds" in args else len(args)
        with suppress(ValueError):
            if len([*map(float, four := args[at : at + 4])]) == 4:
                args = [*args[:at], " ".join(four), *args[at + 4 :]]
        return super().parse_args(ctx, args)


def pairs(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for pair in given:
        if "=" not in pair:
            raise click.BadParameter(f"{pair!r} is not KEY=VALUE")
    return dict(pair.split("=", 1) for pair in given)


def profile_option(
    words: str, default: str | None = None, *, checked: bool = False
) -> Callable[[Command], Command]:
    return click.option("--profile", type=_ProfileChoice(checked), default=default, help=words)


def _choice(flag: str, words: str) -> Callable[[Command], Command]:
    choices = CHOICES[flag[2:].replace("-", "_")]
    return click.option(flag, type=Choice(choices), help=words)


image_option = click.option(
    "--image", type=click.IntRange(1), metavar="N", help="The image segment to take, from 1."
)
jobs_option = click.option(
    "--jobs", "-j", type=int, metavar="N", help="Processes; by default one a core."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace an existing output.")
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Print no notes or progress.")
set_option = click.option(
    "--set",
    "fields",
    multiple=True,
    callback=pairs,
    metavar="KEY=VALUE",
    help="Set a field: FTITLE=..., IID2=... (every image), image.2.IID2=..., GEOPSB.DAG=...",
)
dem_option = click.option("--dem", metavar="RASTER", help="The heights of the ground.")
geoid_option = click.option(
    "--geoid",
    metavar="NAME|RASTER|METRES",
    help="What the DEM's heights are from: ellipsoid, EGM96, EGM2008, or a geoid's height.",
)
_CONVERSION = (
    click.option("--meta", metavar="FILE", help="A TOML or JSON description; see `nsif meta`."),
    click.option("--marking", metavar="BANNER", help="Replace all of the source's marking."),
    set_option,
    image_option,
    click.option(
        "--bidx", "-b", multiple=True, metavar="N", help="Bands to take, from 1: 3,2,1 or 1..3."
    ),
    click.option(
        "--window", type=int, nargs=4, metavar="COL ROW WIDTH HEIGHT", help="The part to take."
    ),
    click.option(
        "--bounds", metavar='"W S E N"', help="The part to take, in the output's coordinates."
    ),
    click.option("--geographic", is_flag=True, help="The bounds are longitudes and latitudes."),
    click.option("--clip", metavar="VECTOR", help="Cut to these polygons, and mask the rest."),
    click.option("--like", metavar="RASTER", help="Take this raster's grid."),
    click.option("--mosaic", is_flag=True, help="Join the sources, the later over the earlier."),
    click.option("--src-crs", metavar="CRS", help="The source's system, if absent or wrong."),
    click.option("--dst-crs", metavar="CRS", help="Warp to this system; `utm` picks the zone."),
    click.option(
        "--res",
        "-r",
        type=float,
        multiple=True,
        metavar="R",
        help="Warp to this pixel size; give it twice for width and height.",
    ),
    click.option(
        "--resampling", default="nearest", metavar="M", help="As in `rio warp`; nearest by default."
    ),
    click.option(
        "--height",
        type=float,
        metavar="H",
        help="Orthorectify at H metres above the ellipsoid; with --dem, only where that has none.",
    ),
    dem_option,
    geoid_option,
    click.option(
        "--amplitude", is_flag=True, help="Detect complex samples; --dtype uint8 remaps them."
    ),
    click.option(
        "--blocksize", type=int, metavar="N", help="The side of a block or tile, in pixels."
    ),
    click.option(
        "--segment-bytes",
        type=int,
        metavar="N",
        help="Split an image into segments of at most N bytes.",
    ),
    click.option(
        "--threads", type=int, metavar="N", help="Threads to use; by default one a core, up to 4."
    ),
    _choice("--dtype", "Store samples in this type; a value that does not fit is refused."),
    click.option(
        "--scale",
        metavar="auto|MIN,MAX",
        help="Map this range onto that of --dtype, and record it.",
    ),
    click.option("--nodata", type=float, metavar="V", help="The value that marks voids."),
    click.option(
        "--overviews", is_flag=True, help="Add R-set files to a NITF, or overviews to a GeoTIFF."
    ),
    _choice("--compress", "How to compress an NSIF or NITF image."),
    click.option(
        "--quality", type=int, metavar="N", help="1 to 100, for JPEG and lossy JPEG 2000."
    ),
    _choice("--interleave", "For a TIFF: chunky (pixel) or planar (band)."),
    click.option("--strips", is_flag=True, help="For a TIFF: strips, not tiles."),
    click.option(
        "--driver", "--format", "-f", metavar="NAME", help="Export with this GDAL driver."
    ),
    click.option(
        "--co",
        "creation_options",
        multiple=True,
        callback=pairs,
        metavar="NAME=VALUE",
        help="A creation option of that driver.",
    ),
    click.option("--nmis", metavar="FILE", help="Your own NMIS XML, in place of a generated one."),
    _choice("--nmis-in", "Where the NMIS goes; in the tag by default."),
    _choice("--nmis-version", "The NMIS to generate; 2.0 by default."),
    click.option(
        "--frame-size",
        type=int,
        metavar="N",
        help="Write an NGA GeoTIFF as frames of N by N pixels.",
    ),
    click.option(
        "--sidd-xml", multiple=True, metavar="FILE", help="The SIDD XML of each source, in order."
    ),
    click.option("--sicd-xml", multiple=True, metavar="FILE", help="SICD XML to store unaltered."),
    click.option(
        "--legend",
        multiple=True,
        metavar="FILE[@ROW,COL[,PRODUCT]]",
        help="A legend for a SIDD product.",
    ),
    _choice("--sidd-edition", "The published layout (1.0, the default) or the draft's."),
    click.option("--verify", is_flag=True, help="Read the output back and compare its samples."),
    click.option("--keep-all", is_flag=True, help="Refuse a conversion that would lose anything."),
    click.option("--salvage", is_flag=True, help="Mask and name damaged blocks, and go on."),
    click.option("--dry-run", is_flag=True, help="Say what would be written, and write nothing."),
    overwrite_option,
    quiet_option,
)


_VALIDATION = (
    profile_option(
        "What to check against; by default it is detected from the content.", checked=True
    ),
    click.option("--pixels", is_flag=True, help="Decode every block too."),
    click.option("--strict", is_flag=True, help="Fail on warnings too."),
    click.option(
        "--schema", metavar="FILE.xsd", help="Check the NMIS or SIDD XML against this schema."
    ),
)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda made, option: option(made), reversed(options), command)


conversion_options = together(*_CONVERSION)
validation_options = together(*_VALIDATION)
