"""nsif locate"""

import json
import math
import sys
from typing import Any

import click

import rio_nsif
from rio_nsif.cli import shared, terminal
from rio_nsif.files.text import decoded


@click.command(short_help="Map pixels to the ground, and back.")
@click.argument("file")
@click.option("--inverse", is_flag=True, help="From the ground to pixels.")
@click.option("--height", type=float, metavar="H", help="Metres above the ellipsoid.")
@shared.dem_option
@shared.geoid_option
@click.option(
    "--crs",
    default="EPSG:4326",
    help="System of the ground positions; `native` is the image's own.",
)
@shared.image_option
def locate(file: str, inverse: bool, height: float | None, crs: str, **options: Any) -> None:
    """Read [column, row] pairs from standard input, and print [longitude, latitude] for each.

    Input is JSON: a pair or a list of pairs on each line. A third number is a height.
    [0, 0] is the outer corner of the first pixel. Standard error says what gave the position.

    \b
    Example:
      echo "[0.5, 0.5]" | nsif locate scene.nsf
    """
    values = _json_values(decoded(sys.stdin.buffer.read(), "standard input"))
    groups = [value if _is_list(value) else [value] for value in values]
    points = [_point(point, height) for group in groups for point in group]
    x, y, z = zip(*points, strict=True) if points else ((), (), ())
    if None in z and any(each is not None for each in z):
        raise rio_nsif.UsageError("only some points have a height; pass --height for the rest")
    found = rio_nsif.locate(
        file,
        x,
        y,
        inverse=inverse,
        height=None if None in z else z,
        crs=None if crs.lower() == "native" else crs,
        **options,
    )
    is_assumed = found.z is not None and found.z.size and None in z and not options["dem"]
    level = (
        f", at its own height of {found.z.flat[0]:g} m"
        if found.z is not None and is_assumed
        else ""
    )
    terminal.say(f"Position from {found.source}{level}", err=True)
    pairs = zip(found.x.tolist(), found.y.tolist(), strict=True)
    answers = iter([list(pair) if math.isfinite(sum(pair)) else None for pair in pairs])
    for value, group in zip(values, groups, strict=True):
        terminal.say_json([next(answers) for _ in group] if _is_list(value) else next(answers))


def _is_list(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, list) for item in value)


def _json_values(text: str) -> list[Any]:
    values, at, decoder = [], 0, json.JSONDecoder()
    while (at := json.decoder.WHITESPACE.match(text, at).end()) < len(text):  # type: ignore[attr-defined]
        try:
            value, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            raise rio_nsif.UsageError(
                f"it is not JSON pairs like [1, 2]: {error}", "standard input"
            ) from None
        values.append(value)
    return values


def _point(value: Any, height: float | None) -> tuple[float, float, float | None]:
    numbers = isinstance(value, list) and all(type(item) in (int, float) for item in value)
    if not numbers or len(value) not in (2, 3):
        raise rio_nsif.UsageError(
            f"{json.dumps(value)[:60]} is not a pair of numbers like [1, 2.5]", "standard input"
        )
    return value[0], value[1], value[2] if len(value) == 3 else height
