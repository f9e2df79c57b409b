"""Print the tables of docs/performance.md."""

import compileall
import logging
import shutil
import tempfile
from pathlib import Path

import click

import rio_nsif
from tests.benchmarks.conversions import BOUNDS, WORKS, against_gdal, at_scale
from tests.benchmarks.gis import GIS_WORKS, against_gdalwarp, scaled
from tests.benchmarks.headers import SMALL_WORKS
from tests.benchmarks.reading import READ_WORKS, against_readers
from tests.benchmarks.starting import START_WORKS, against_starts
from tests.benchmarks.terrain import TERRAIN_WORKS, against_peers

NAMES = [*WORKS, *BOUNDS, *GIS_WORKS, *TERRAIN_WORKS, *READ_WORKS, *START_WORKS, *SMALL_WORKS]


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--side", default=16384, help="The side of the large images.")
@click.option("--rounds", default=5, help="How often each command is timed.")
@click.option("--scale", type=int, help="Time only ours, also at this many times the size.")
@click.option("--keep", type=Path, help="A folder that keeps the sources between runs.")
@click.option("--gdal", multiple=True, type=Path, help="The bin folder of a further GDAL.")
def main(names, side, rounds, scale, keep, gdal):
    """Run the named benchmarks, or all."""
    names = names or NAMES
    logging.getLogger("rio_nsif").setLevel(logging.ERROR)
    # pip compiles the peers' bytecode, but not that of an editable install.
    compileall.compile_dir(Path(rio_nsif.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        (folder := keep or Path(scratch)).mkdir(exist_ok=True)
        gdals = [Path(shutil.which("gdal_translate")).parent, *gdal]
        tables = [
            (WORKS, against_gdal(folder, names, side, rounds, gdals)),
            (GIS_WORKS, against_gdalwarp(folder, names, side, rounds)),
            (TERRAIN_WORKS, against_peers(folder, names, side, rounds)),
            (READ_WORKS, against_readers(folder, names, side, rounds)),
            (START_WORKS, against_starts(folder, names, rounds, gdals)),
            (
                SMALL_WORKS,
                (f"{n}: {SMALL_WORKS[n](folder, rounds)}" for n in names if n in SMALL_WORKS),
            ),
        ]
        if scale:
            tables = [
                (WORKS | BOUNDS, at_scale(folder, names, side, scale)),
                (GIS_WORKS, scaled(folder, names, side, scale)),
            ]
        for works, lines in tables:
            for line in lines if set(names) & set(works) else ():
                click.echo(line)


if __name__ == "__main__":
    main()
