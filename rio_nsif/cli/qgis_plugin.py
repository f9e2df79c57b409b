"""nsif qgis-plugin"""

import click

import rio_nsif
from rio_nsif.cli import shared


@click.command("qgis-plugin", short_help="Write the QGIS plugin, ready to install.")
@click.argument("out", metavar="OUT.zip")
@shared.overwrite_option
def qgis_plugin(out: str, overwrite: bool) -> None:
    """Write a zip for Plugins > Manage and Install Plugins > Install from ZIP.

    The plugin runs this installation's nsif command; a setting in QGIS names another.

    \b
    Example:
      nsif qgis-plugin nsif.zip
    """
    rio_nsif.qgis_plugin(out, overwrite=overwrite)
