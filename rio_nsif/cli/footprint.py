"""nsif footprint"""

import click

import rio_nsif
from rio_nsif.api.walk import files_in
from rio_nsif.cli import terminal


@click.command(short_help="Print outlines and polygons as GeoJSON.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--layer",
    type=click.Choice(["image", "bounds", "accuracy", "sources", "points"]),
    default="image",
    help="The image's outline (the default), BNDPLB, accuracy regions, sources or REGPTB.",
)
def footprint(paths: tuple[str, ...], layer: str) -> None:
    """Print one GeoJSON FeatureCollection for files or folders.

    \b
    Example:
      nsif footprint scene.nsf
    """
    features, status = [], 0
    for path in files_in(paths):
        try:
            found = rio_nsif.footprint(path, layer=layer)["features"]
        except rio_nsif.NsifError as error:
            terminal.complain(error)
            status = terminal.FAILED
            continue
        if not found:
            terminal.say(f"Note: {path} has nothing for the layer {layer}", err=True)
        features += found
    if features or not status:
        terminal.say_json({"type": "FeatureCollection", "features": features})
    terminal.finish(status)
