"""nsif convert"""

import sys
from collections.abc import Sequence
from typing import Any

import click

import rio_nsif
from rio_nsif.cli import shared, terminal
from rio_nsif.product.description import Description
from rio_nsif.product.required_facts import require_facts
from rio_nsif.reports.wording import counted


@click.command(
    cls=shared.Converting, short_help="Write any raster as a conformant, exactly placed file."
)
@click.argument("src", nargs=-1, metavar="SRC...")
@click.argument("dst")
@shared.profile_option("What to write; by default it follows from the extension of DST.")
@shared.conversion_options
def convert(
    src: tuple[str, ...],
    dst: str,
    profile: str | None,
    meta: str | None,
    overwrite: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Convert SRC, which is anything that rasterio opens, to DST. A DST of - is standard output.

    Several sources need --mosaic, which takes folders too, or are the products of a SIDD file.
    Notes on standard error name each thing that was dropped, cut, rounded or assumed.

    \b
    Example:
      nsif convert scene.tif scene.nsf --set FTITLE=Harbour
    """
    if not src:
        raise click.UsageError(f"name a source, then a destination; only {dst} is given")
    if options["mosaic"]:
        from rio_nsif.archive.walk import rasters_in

        src = tuple(found.path for found in rasters_in(src))
    if quiet:
        terminal.hush_notes()
    with terminal.progress_bar(dst, quiet=quiet) as progress:
        written = rio_nsif.convert(
            src,
            sys.stdout.buffer if dst == "-" else dst,
            profile=profile,
            meta=meta,
            options=rio_nsif.Options(**options),
            overwrite=overwrite,
            progress=progress,
        )
    if written.plan:
        _print_plan(written, written.plan)


def _print_plan(written: "rio_nsif.Written", plan: "rio_nsif.Planned") -> None:
    size = f"{plan.width} by {plan.height} pixels, {counted(plan.count, 'band')} of {plan.dtype}"
    facts: dict[str, Sequence[object]] = {
        "profile": [written.profile],
        "size": [size] * bool(plan.count),
        "system": [plan.crs] * bool(plan.crs),
        "bytes": [f"about {plan.bytes:,}, before any compression"],
        "marking": [plan.banner],
        "files": written.paths * (len(written.paths) > 1),
        "missing": [", ".join(plan.missing) or "nothing"],
        "lost": ["not known until then"] if plan.lost is None else plan.lost or ["nothing"],
    }
    terminal.say(f"{written.path}: a dry run, so nothing is written")
    for label, lines in facts.items():
        for line in lines:
            terminal.say(f"  {label + ':':9}{line}")
    require_facts(Description(), plan.missing, written.profile)
