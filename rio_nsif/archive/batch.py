"""Convert or validate many files, in local processes or on a dask cluster."""

import os
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path, PurePath
from typing import Any, NamedTuple, TypeVar

from rio_nsif.api.arguments import PATHS, public
from rio_nsif.api.options import Options, split
from rio_nsif.api.validate import check_schema
from rio_nsif.archive.tasks import Outcome, Task, convert_one, validate_one
from rio_nsif.archive.walk import Found, rasters_in, walk
from rio_nsif.files.detect import is_dataset
from rio_nsif.files.outputs import clear_partials, name_key, numbered, unnumbered
from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.files.urls import scheme_of
from rio_nsif.product.metafile import read_stated
from rio_nsif.profiles.registry import (
    check_workers_know,
    checked_profiles,
    extensions,
    profile_for,
    profile_named,
    suffix_of,
)
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.keywords import for_caller
from rio_nsif.reports.notes import Notes
from rio_nsif.runtime.threads import Progress, core_count
from rio_nsif.runtime.workers import spread

Paths = PathLike | Iterable[PathLike]
Result = TypeVar("Result")
_CHUNK_FILES, _CHUNK_BYTES = 64, 16 << 20
_CHUNKS_A_JOB = 8  # enough that the last ones leave no worker idle for long


class _Where(NamedTuple):
    jobs: int
    scheduler: str | None
    progress: Progress | None


@public()
def batch_validate(
    paths: Paths,
    *,
    profile: str | None = None,
    schema: PathLike | None = None,
    strict: bool = False,
    pixels: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Generator[Outcome, None, None]:
    """Validate files, folders, patterns and URLs; each outcome is given as it comes.

    `jobs` counts local processes, one a core by default. `scheduler` is the address of a
    dask.distributed scheduler whose workers have this package and see the same files.
    """
    tasks, arguments = validation_tasks(paths, profile, schema)
    work = partial(validate_one, arguments | {"pixels": pixels}, strict)
    return _outcomes(work, tasks, [], _where(jobs, scheduler, progress))


@public()
def batch_convert(
    paths: Paths,
    folder: PathLike,
    *,
    profile: str | None = None,
    suffix: str | None = None,
    meta: PathLike | Mapping[str, object] | None = None,
    options: Options | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Generator[Outcome, None, None]:
    """Convert into `folder`, which mirrors any folders of sources. Otherwise as `batch_validate`.

    Either of `profile` and `suffix` follows from the other; they are nsif and .nsf by default.
    With `mosaic`, the files of each folder become one output, which is named after it.
    An output that exists is skipped, unless `overwrite`. Names that collide are refused at once.
    """

    options, where = options or Options(), _where(jobs, scheduler, progress)
    overwrite = overwrite or bool(options.overwrite)
    if options.driver and not suffix:
        raise UsageError("--driver needs --suffix, to name its files")
    suffix = f".{suffix.lstrip('.')}" if suffix else suffix_of(profile)
    chosen = profile_for(f"*{suffix}", profile, split(options))  # so that a wrong option fails once
    check_workers_know(chosen)
    read_stated(meta, options.marking, Notes())
    found = _once(rasters_in(PATHS.take(paths)))
    tasks = (
        _mosaics(found, folder, suffix) if options.mosaic else _conversions(found, folder, suffix)
    )
    if chosen.writes_frames:
        tasks = _with_frames(tasks, always=bool(options.frame_size))
    done = {task: None if overwrite else task.written() for task in tasks}
    skipped = [Outcome(name_of(task.path), "skipped", name) for task, name in done.items() if name]
    tasks = [task for task in tasks if not done[task]]
    cores = 1 if scheduler else core_count() // min(where.jobs, len(tasks) or 1)
    options = replace(
        options,
        threads=options.threads or max(1, cores),
        nmis=_anywhere(options.nmis),
        clip=_anywhere(options.clip),
        like=_anywhere(
            getattr(options.like, "name", None) if is_dataset(options.like) else options.like
        ),
        sidd_xml=[_anywhere(path) for path in PATHS.take(options.sidd_xml)],
        sicd_xml=[_anywhere(path) for path in PATHS.take(options.sicd_xml)],
        legend=[Path(placed).absolute() for placed in PATHS.take(options.legend)],
    )
    arguments = {"profile": profile, "meta": _anywhere(meta), "options": options}
    return _outcomes(partial(convert_one, arguments, overwrite), tasks, skipped, where)


def validation_tasks(
    paths: Paths, profile: str | None, schema: PathLike | None
) -> tuple[list[Task], dict[str, Any]]:
    """A task for each file, and the keywords of `validate` as any worker can use them."""
    check_workers_know(profile_named(profile, checked_profiles()) if profile else None)
    check_schema(schema)
    found = _once(walk(PATHS.take(paths), extensions()))
    tasks = [Task(each.path, _anywhere(each.path)) for each in found]
    return tasks, {"profile": profile, "schema": _anywhere(schema)}


def gathered(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    lost: Callable[[Task], Result],
    jobs: int | None,
    progress: Progress | None,
) -> list[Result]:
    """All results, from local processes. `lost` gives that of a task whose worker dies."""
    jobs, results = _where(jobs, None, progress).jobs, []
    with closing(spread(work, _chunks(tasks, jobs), lost, jobs, None)) as fresh:
        for result in fresh:
            results.append(result)
            if progress:
                progress(len(results), len(tasks))
    return results


def _where(jobs: int | None, scheduler: str | None, progress: Progress | None) -> _Where:
    if jobs is not None and (jobs < 1 or scheduler):
        raise UsageError("--jobs takes 1 or more, and a --scheduler has its own workers")
    return _Where(jobs or core_count(), scheduler, progress)


def _anywhere(path: Any) -> Any:
    """A path that holds in any working folder. URLs and GDAL's own names do already."""
    is_local = isinstance(path, str | os.PathLike) and os.path.lexists(path)
    return os.path.abspath(path) if is_local else path  # noqa: PTH100 (a string is wanted)


def _once(listed: Iterable[Found]) -> list[Found]:
    """A file that is named twice is taken once."""
    unique: dict[str, Found] = {}
    for found in listed:
        unique.setdefault(_anywhere(found.path), found)
    return list(unique.values())


def _conversions(found: Sequence[Found], folder: PathLike, suffix: str) -> list[Task]:
    if scheme_of(folder) or Path(folder).is_file():
        raise UsageError("the outputs need a local folder, which is named last", name_of(folder))
    top, tasks = os.path.abspath(folder), []  # noqa: PTH100
    for path, below in found:
        name = below.with_name(below.stem + suffix) if below.name else Path(f"_{suffix}")
        # An S3 key or a pattern may hold "..", which must not lead out of the folder.
        name = Path(*("__" if part == ".." else part for part in name.parts))
        tasks.append(Task(path, _anywhere(path), str(Path(folder, name)), str(Path(top, name))))
    # Where the outputs lie among the sources, those of an earlier run are no sources.
    made = {task.target for task in tasks if task.target != task.source}
    tasks = [task for task in tasks if task.source not in made]
    owners: dict[str, Task] = {}
    for task in tasks:
        if task.target == task.source:
            raise UsageError("it would be its own output; name another folder", task.path)
        if (first := owners.setdefault(name_key(str(task.target)), task)) is not task:
            both = f"both {name_of(first.path)} and {name_of(task.path)} would be written to it"
            raise UsageError(f"{both}; convert them apart", task.output)
    return tasks


def _mosaics(found: Sequence[Found], folder: PathLike, suffix: str) -> list[Task]:
    groups = defaultdict[Found, list[str]](list)
    top = os.path.abspath(folder)  # noqa: PTH100
    homes = {_home(each.path): each for each in reversed(found)}
    for each in found:
        home = _home(each.path)
        below = homes[home].below.parent
        name = below if below.name else PurePath(PurePath(_anywhere(home)).name or "mosaic")
        groups[Found(home, name.with_name(name.name + suffix))].append(_anywhere(each.path))
    wanted = [home for home in groups if _anywhere(home.path) != top or len(groups) == 1]
    tasks = _conversions(wanted, folder, suffix)
    made = {task.target for task in tasks}
    return [
        task._replace(members=tuple(name for name in groups[home] if name not in made))
        for task, home in zip(tasks, wanted, strict=True)
    ]


def _home(path: str) -> str:
    return os.path.dirname(path) or "."  # noqa: PTH120 (it may be a URL)


def _with_frames(tasks: Sequence[Task], *, always: bool) -> list[Task]:
    """Frames take the place of an output, so they tell that it is done and are no sources."""
    targets = {task.target for task in tasks}
    firsts = {task.target: str(numbered(Path(str(task.target)), 1)) for task in tasks}
    framed = {
        target
        for target, first in firsts.items()
        if always or (first not in targets and Path(first).is_file())
    }
    tasks = [task for task in tasks if unnumbered(task.source) not in framed]
    # Only its worker learns that a source is too large for one file.
    rivals = defaultdict[str, list[str]](list)
    for target in (str(task.target) for task in tasks if task.target not in framed):
        if (plain := unnumbered(target)) != target:
            rivals[name_key(plain)].append(target)
    return [
        task._replace(framed=task.target in framed, rivals=(*rivals[name_key(str(task.target))],))
        for task in tasks
    ]


def _chunks(tasks: Sequence[Task], jobs: int) -> Iterator[list[Task]]:
    """Small files go together, as handing one over costs more than validating it."""
    most = min(_CHUNK_FILES, max(1, len(tasks) // (_CHUNKS_A_JOB * jobs)))
    chunk, held = list[Task](), 0
    for task in tasks:
        size = _CHUNK_BYTES
        with suppress(OSError, ValueError):
            size = Path(task.source).stat().st_size
        chunk.append(task)
        if (held := held + size) >= _CHUNK_BYTES or len(chunk) == most:
            yield chunk
            chunk, held = [], 0
    if chunk:
        yield chunk


def died(task: Task) -> Outcome:
    return task.failed("its worker died on it, perhaps for want of memory")


def _outcomes(
    work: Callable[[Task], Outcome], tasks: list[Task], skipped: list[Outcome], where: _Where
) -> Generator[Outcome, None, None]:
    fresh = spread(work, _chunks(tasks, where.jobs), died, where.jobs, where.scheduler)
    try:
        for done, outcome in enumerate(chain(skipped, fresh if tasks else ()), 1):
            if where.progress:
                where.progress(done, len(skipped) + len(tasks))
            yield replace(outcome, error=for_caller(outcome.error)) if outcome.error else outcome
    finally:
        fresh.close()
    clear_partials(Path(task.target) for task in tasks if task.target)
