"""nsif footprint"""

import click

import rio_nsif
from rio_nsif.archive.walk import files_in
from rio_nsif.cli import shared, terminal
from rio_nsif.files.sources import name_of


@click.command(short_help="Print outlines and polygons as GeoJSON.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--layer",
    type=shared.Choice(["image", "bounds", "accuracy", "sources", "points", "clouds"]),
    default="image",
    help="The image's outline (the default), BNDPLB, "
    "accuracy regions, sources, REGPTB or CSSHPA's clouds.",
)
@click.option("--stac", is_flag=True, help="Make each image a STAC item.")
@click.option(
    "--thumbnails", metavar="FOLDER", help="With --stac, write a PNG for each item there."
)
def footprint(paths: tuple[str, ...], layer: str, stac: bool, thumbnails: str | None) -> None:
    """Print one GeoJSON FeatureCollection for files or folders.

    \b
    Example:
      nsif footprint scene.nsf
    """
    if stac and layer != "image":
        raise click.UsageError("a STAC item is an image, so --stac takes no other --layer")
    if thumbnails and not stac:
        raise click.UsageError("--thumbnails needs --stac")
    features, status, taken = list[object](), 0, set[str]()
    for path in files_in(paths):
        try:
            found = (
                rio_nsif.stac_items(path, taken, thumbnails=thumbnails)
                if stac
                else rio_nsif.footprint(path, layer=layer)["features"]
            )
        except rio_nsif.NsifError as error:
            terminal.complain(error)
            status = terminal.FAILED
            continue
        if not found:
            terminal.say(f"Note: {name_of(path)} has nothing for the layer {layer}", err=True)
        features += found
    if features or not status:
        terminal.say_json({"type": "FeatureCollection", "features": features})
    terminal.finish(status)
