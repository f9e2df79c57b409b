"""Write a raster under a profile."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from rio_nsif.api.arrays import array_layer
from rio_nsif.api.copying import can_copy, changes_nothing, effective, plan_copy, source_faults
from rio_nsif.api.files import Source, family_of, warn_of_lengths
from rio_nsif.api.prepare import prepared
from rio_nsif.api.profiles import BIIF, SIDD, profile_for
from rio_nsif.api.sources import Opened, open_image, open_product, own_bytes
from rio_nsif.api.writers import write_job
from rio_nsif.biif.file import File
from rio_nsif.errors import UsageError, naming
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.outputs import check_room, check_target
from rio_nsif.pixels.gdal_twin import reading_once
from rio_nsif.pixels.pipeline import Progress, Run, default_threads
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.metafile import Meta, read_meta
from rio_nsif.profiles.deliver import deliver, refuse_faults
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.judge import judge_file
from rio_nsif.profiles.nsif.parse import parse
from rio_nsif.profiles.sidd.parts import claims_sidd
from rio_nsif.storage import PathLike, name_of, same_file


@dataclass(frozen=True)
class Written:
    """What a job made. `notes` names each thing that was dropped, cut, rounded or assumed.

    `paths` has every file, frames and side-car files included; `path` is the first.
    """

    path: str
    profile: str
    notes: tuple[str, ...]
    paths: tuple[str, ...] = ()


class _Request(NamedTuple):
    dst: PathLike | BinaryIO
    profile: str | None
    meta: Meta | None
    options: Options
    overwrite: bool
    run: Run


def convert(
    src: Source | Sequence[Source],
    dst: PathLike | BinaryIO,
    *,
    profile: str | None = None,
    meta: Meta | None = None,
    options: Options | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Written:
    """Convert any raster, or for SIDD a list of them. `profile` follows from `dst` by default.

    `meta` is a TOML or JSON file, or a mapping with its keys. `progress` is told the work done
    and the work in all. Notes are also logged, as warnings of the logger `rio_nsif`.
    """
    options, sources = options or Options(), src if isinstance(src, list | tuple) else [src]
    if any(same_file(source, dst) for source in sources):
        raise UsageError("it is the source too; write to another name", name_of(dst))
    if not sources:
        raise UsageError("there is no source to convert", name_of(dst))
    run = Run(options.threads or default_threads(), progress)
    with ExitStack() as stack:
        stack.enter_context(reading_once())
        data = own_bytes(sources[0]) if len(sources) == 1 else None
        if data and family_of(data) == "biif":
            file = parse(data)
            chosen = profile_for(name_of(dst), profile, options, sidd=claims_sidd(file))
            asked = effective(file, options)
            warn_of_lengths(file)
            if can_copy(file, chosen, asked):
                request = _Request(dst, chosen, meta, asked, overwrite, run)
                return _copy(file, request, stack)
            with naming(name_of(sources[0])):
                opened = [open_image(file, options.image)]
        else:
            opened = [open_product(each, options.image, stack, run.threads) for each in sources]
        first = opened[0]
        chosen = profile_for(name_of(dst), profile, options, sidd=first.is_sidd)
        if chosen in SIDD and len(sources) == 1 and options.image is None and not options.window:
            opened += [
                open_product(sources[0], n, stack, run.threads)
                for n in first.images[1:]
                if first.is_sidd
            ]
        return _deliver(opened, _Request(dst, chosen, meta, options, overwrite, run), stack)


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
    request = _Request(
        dst, profile, meta, options, overwrite, Run(options.threads or default_threads())
    )
    with ExitStack() as stack:
        return _deliver([opened], request, stack)


def _start(request: _Request) -> tuple[str, Description, Options]:
    """The profile, what the user states, and the options with any fields that are stated."""
    dst, options = request.dst, request.options
    profile = profile_for(name_of(dst), request.profile, options)
    stated = read_meta(request.meta)
    if isinstance(dst, str | os.PathLike) and not (
        profile == "nga-geotiff" and (Path(dst).is_dir() or options.frame_size)
    ):
        check_target(dst, overwrite=request.overwrite)
    if profile in BIIF:
        options = replace(options, fields={**(stated.fields or {}), **options.fields})
    return profile, stated, options


def _job_maker(
    request: _Request, start: tuple[str, Description, Options], notes: Notes, stack: ExitStack
) -> Callable[[Product], Job]:
    def picture(path: PathLike) -> Layer:
        return open_product(path, None, stack).product.layer

    profile, stated, options = start
    rest = stated, options, request.dst, request.overwrite, notes, request.run, picture
    return lambda product: Job(profile, product, *rest)


def _copy(file: File, request: _Request, stack: ExitStack) -> Written:
    start, notes, name = _start(request), Notes(), name_of(request.dst)
    if changes_nothing(file, *start):
        findings = judge_file(file).findings
        refuse_faults(findings, findings, start[0], notes)
        check_room(request.dst, file.size)
        with naming(name):
            file.write(request.dst, overwrite=request.overwrite)
        return Written(name, start[0], notes.publish(), (name,))
    with naming(file.name):
        draft = plan_copy(file, *start, notes, _job_maker(request, start, notes, stack))
    with naming(name):
        inherited = source_faults(file, draft, notes)
        deliver(
            draft, start[0], request.dst, notes, overwrite=request.overwrite, inherited=inherited
        )
    return Written(name, start[0], notes.publish(), (name,))


def _least_bytes(layer: Layer, profile: str, options: Options) -> int:
    """What the pixels are sure to take; 0 if they are compressed, or blocks may be left out."""
    raster = layer.raster
    by_driver = profile == "cog" or options.driver or options.creation_options
    has_voids = profile in BIIF and (raster.masked or layer.nodata is not None)
    if by_driver or has_voids or options.compress not in (None, "none"):
        return 0
    repacked = any(key.upper().endswith("BPP") for key in options.fields)
    bits = 1 if repacked else layer.bits or 8 * raster.dtype.itemsize
    return raster.width * raster.height * raster.count * bits // 8


def _deliver(opened: Sequence[Opened], request: _Request, stack: ExitStack) -> Written:
    start, notes = _start(request), Notes()
    profile, stated, options = start
    if len(opened) > 1 and profile not in SIDD:
        raise UsageError(
            f"only SIDD takes several sources; profile {profile} takes one", name_of(request.dst)
        )
    products = []
    for each in opened:
        with naming(each.product.name):
            products.append(prepared(each.product, stated, options, notes))
    check_room(request.dst, sum(_least_bytes(p.layer, profile, options) for p in products))
    job = _job_maker(request, start, notes, stack)(products[0])
    with naming(job.name):
        paths = write_job(replace(job, others=tuple(products[1:])), opened[0])
    return Written(paths[0], profile, notes.publish(), tuple(paths))
