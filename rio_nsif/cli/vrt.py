"""nsif vrt"""

import click

import rio_nsif
from rio_nsif.cli import shared


@click.command(short_help="Write a small file that QGIS and GDAL place correctly.")
@click.argument("file")
@click.argument("out", metavar="OUT.vrt")
@shared.image_option
@shared.overwrite_option
def vrt(file: str, out: str, image: int | None, overwrite: bool) -> None:
    """Write a VRT that gives FILE's pixels with their exact position, nodata and metadata.

    \b
    Example:
      nsif vrt scene.nsf scene.vrt
    """
    rio_nsif.vrt(file, out, image=image, overwrite=overwrite)
