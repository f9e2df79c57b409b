"""nsif preview"""

import click

import rio_nsif
from rio_nsif.cli import shared


@click.command(short_help="Draw the images and graphics as a PNG.")
@click.argument("file")
@click.argument("out", metavar="OUT.png")
@click.option(
    "--size", default=2048, show_default=True, metavar="N", help="The most pixels on either side."
)
@shared.image_option
@shared.overwrite_option
def preview(file: str, out: str, size: int, image: int | None, overwrite: bool) -> None:
    """Draw FILE as the standard displays it, between two security banners.

    \b
    Example:
      nsif preview briefing.nsf briefing.png --size 800
    """
    rio_nsif.preview(file, out, size=size, image=image, overwrite=overwrite)
