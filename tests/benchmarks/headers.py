"""Work that reads headers alone, and work on many small files."""

import shutil
import sys
import time
import warnings
from contextlib import suppress
from statistics import median

import numpy as np
import rasterio

import rio_nsif
from rio_nsif.runtime.settings import hushed
from tests.benchmarks.conversions import NSIF
from tests.benchmarks.timing import in_turn, once
from tests.support.folders import CORPUS, EXPECTED, FIXTURES

_SMALL_FILES = 10_000


def _gdal_parse(path):
    with suppress(rasterio.errors.RasterioError), rasterio.open(path) as dataset:
        dataset.tags(ns="xml:TRE")


def _a_file(action, paths):
    start = time.perf_counter()
    for path in paths:
        action(path)
    return (time.perf_counter() - start) / len(paths)


def validate(folder, rounds):
    if not (paths := [CORPUS / name for name in EXPECTED if name.startswith("nitf/")]):
        return "not run: the public corpus is absent"
    with hushed(), warnings.catch_warnings(action="ignore"):
        runs = [
            [_a_file(f, paths) for f in (rio_nsif.validate, _gdal_parse)] for _ in range(rounds + 1)
        ]
    ours, theirs = (1000 * median(each) for each in zip(*runs[1:], strict=True))
    speed = median(theirs / ours for ours, theirs in runs[1:])
    return f"{ours:.2f} ms a file; GDAL, {theirs:.2f} ms; speed {speed:.2f}"


def retitle(folder, rounds):
    commands = {}
    for side in (16, 32768):
        path = folder / f"title-{side}.ntf"
        rio_nsif.write(np.broadcast_to(np.uint8(1), (side, side)), path, overwrite=True)
        commands[path] = [NSIF, "edit", path, "--set", "FTITLE=New"]

    def reset():
        for path in commands:
            rio_nsif.edit(path, rio_nsif.Edits(fields={"FTITLE": "Old"}))

    small, large = in_turn(commands, 4 * rounds, reset).values()
    return f"{large.seconds:.3f} s for 1 GB; {small.seconds:.3f} s for 1 kB"


def plugin(folder, rounds):
    rio = "from rasterio.rio.main import main_group; main_group(['--version'])"
    commands = {
        "with": [sys.executable, "-c", rio],
        "without": [
            sys.executable,
            "-c",
            f"import sys; sys.modules['rio_nsif.cli'] = type(sys)('absent'); "
            f"import click; sys.modules['rio_nsif.cli'].nsif = click.Group('nsif'); {rio}",
        ],
    }
    ours, bare = in_turn(commands, 8 * rounds).values()
    added = median(first - second for first, second in zip(ours.times, bare.times, strict=True))
    return f"adds {1000 * added:.0f} ms to the {bare.seconds:.2f} s of `rio --version`"


def batch(folder, rounds):
    (many := folder / "many").mkdir(exist_ok=True)
    for number in range(_SMALL_FILES):
        shutil.copyfile(FIXTURES / "scene.tif", many / f"{number}.tif")
    shutil.rmtree(out := folder / "many-out", ignore_errors=True)
    steps = {
        "convert": ["convert", many, out],
        "rerun": ["convert", many, out],
        "validate": ["validate", out],
    }
    times = (f"{name} {once([NSIF, 'batch', *step])[0]:.1f} s" for name, step in steps.items())
    return f"{_SMALL_FILES:,} small files: {', '.join(times)}"


SMALL_WORKS = {work.__name__: work for work in (validate, retitle, plugin, batch)}
