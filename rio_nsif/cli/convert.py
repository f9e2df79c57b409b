"""nsif convert"""

import sys
from typing import Any

import click

import rio_nsif
from rio_nsif.cli import shared, terminal


@click.command(short_help="Write any raster as a conformant, exactly placed file.")
@click.argument("src", nargs=-1, required=True)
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

    Only SIDD takes several sources.
    Notes on standard error name each thing that was dropped, cut, rounded or assumed.

    \b
    Example:
      nsif convert scene.tif scene.nsf --set FTITLE=Harbour
    """
    if quiet:
        terminal.hush_notes()
    with terminal.progress_bar(dst, quiet=quiet) as progress:
        rio_nsif.convert(
            src,
            sys.stdout.buffer if dst == "-" else dst,
            profile=profile,
            meta=meta,
            options=rio_nsif.Options(**options),
            overwrite=overwrite,
            progress=progress,
        )
