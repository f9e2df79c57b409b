"""nsif extract"""

import click

import rio_nsif
from rio_nsif.cli import shared, terminal


@click.command(short_help="Write text, graphics, DES, TREs and XML out as files.")
@click.argument("file")
@click.argument("folder", metavar="DIR")
@shared.overwrite_option
def extract(file: str, folder: str, overwrite: bool) -> None:
    """Write each payload of FILE into DIR byte for byte, and each graphic as SVG too.

    \b
    Example:
      nsif extract scene.nsf parts
    """
    for path in rio_nsif.extract(file, folder, overwrite=overwrite):
        terminal.say(str(path))
