"""Print the tables of docs/performance.md."""

import compileall
import logging
import tempfile
from pathlib import Path

import click

import rio_nsif
from tests.benchmarks.conversions import BOUNDS, WORKS, against_gdal, at_scale
from tests.benchmarks.gis import GIS_WORKS, against_gdalwarp, scaled
from tests.benchmarks.headers import SMALL_WORKS
from tests.benchmarks.terrain import TERRAIN_WORKS, against_peers

NAMES = [*WORKS, *BOUNDS, *GIS_WORKS, *TERRAIN_WORKS, *SMALL_WORKS]


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--side", default=16384, help="The side of the large images.")
@click.option("--rounds", default=5, help="How often each command is timed.")
@click.option("--scale", type=int, help="Time only ours, also at this many times the size.")
@click.option("--keep", type=Path, help="A folder that keeps the sources between runs.")
def main(names, side, rounds, scale, keep):
    """Run the named benchmarks, or all."""
    names = names or NAMES
    logging.getLogger("rio_nsif").setLevel(logging.ERROR)
    # pip compiles the peers' bytecode, but not that of an editable install.
    compileall.compile_dir(Path(rio_nsif.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        (folder := keep or Path(scratch)).mkdir(exist_ok=True)
        if set(names) & set(WORKS | BOUNDS if scale else WORKS):
            table = (
                at_scale(folder, names, side, scale)
                if scale
                else against_gdal(folder, names, side, rounds)
            )
            for line in table:
                click.echo(line)
        if set(names) & set(GIS_WORKS):
            measure, count = (scaled, scale) if scale else (against_gdalwarp, rounds)
            for line in measure(folder, names, side, count):
                click.echo(line)
        if set(names) & set(TERRAIN_WORKS) and not scale:
            for line in against_peers(folder, names, side, rounds):
                click.echo(line)
        for name in (name for name in names if name in SMALL_WORKS and not scale):
            click.echo(f"{name}: {SMALL_WORKS[name](folder, rounds)}")


if __name__ == "__main__":
    main()
