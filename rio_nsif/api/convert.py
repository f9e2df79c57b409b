"""Write a raster under a profile."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from rio_nsif.api.arrays import array_layer
from rio_nsif.api.files import Source
from rio_nsif.api.prepare import prepared
from rio_nsif.api.profiles import profile_for
from rio_nsif.api.sources import Opened, open_product
from rio_nsif.api.writers import write_job
from rio_nsif.errors import UsageError, naming
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.pixels.pipeline import Run, default_threads
from rio_nsif.product.layer import Product
from rio_nsif.product.metafile import Meta, read_meta
from rio_nsif.profiles.job import Job
from rio_nsif.storage import PathLike, check_target, name_of, same_file

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Written:
    """What a job made. `notes` names each thing that was dropped, cut, rounded or assumed."""

    path: str
    profile: str
    notes: tuple[str, ...]


def convert(
    src: Source,
    dst: PathLike | BinaryIO,
    *,
    profile: str | None = None,
    meta: Meta | None = None,
    options: Options | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Written:
    """Convert any raster. `profile` follows from the extension of `dst` unless it is given.

    `meta` is a TOML or JSON file, or a mapping with its keys. `progress` is told the work done
    and the work in all. Notes are also logged, as warnings of the logger `rio_nsif`.
    """
    options = options or Options()
    if same_file(src, dst):
        raise UsageError("it is the source too; write to another name", name_of(dst))
    run = Run(options.threads or default_threads(), progress)
    with ExitStack() as stack:
        opened = open_product(src, options.image, stack, run.threads)
        return _deliver(opened, dst, profile, meta, options, overwrite, run, stack)


def write(
    array: Any,
    dst: PathLike | BinaryIO,
    *,
    crs: Any = None,
    transform: Any = None,
    nodata: float | None = None,
    profile: str | None = None,
    meta: Meta | None = None,
    options: Options | None = None,
    overwrite: bool = False,
) -> Written:
    """Write an array of (rows, columns) or (bands, rows, columns), masked or not, as `convert`."""
    options = options or Options()
    opened = Opened(Product("the array", array_layer(array, crs, transform, nodata)))
    run = Run(options.threads or default_threads())
    with ExitStack() as stack:
        return _deliver(opened, dst, profile, meta, options, overwrite, run, stack)


def _deliver(
    opened: Opened,
    dst: PathLike | BinaryIO,
    profile: str | None,
    meta: Meta | None,
    options: Options,
    overwrite: bool,
    run: Run,
    stack: ExitStack,
) -> Written:
    profile, stated, notes = profile_for(name_of(dst), profile), read_meta(meta), Notes()
    if isinstance(dst, str | os.PathLike):
        check_target(dst, overwrite=overwrite)
    options = replace(options, fields={**(stated.fields or {}), **options.fields})
    with naming(opened.product.name):
        product = prepared(opened.product, stated, options, notes)
    job = Job(
        profile,
        product,
        stated,
        options,
        dst,
        overwrite,
        notes,
        run,
        lambda path: open_product(path, None, stack).product.layer,
    )
    with naming(job.name):
        write_job(job, opened)
    return Written(job.name, profile, notes.publish())
