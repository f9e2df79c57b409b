"""One page for whoever accepts a delivery."""

import inspect
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

from rio_nsif.api.arguments import PATHS, public
from rio_nsif.api.validate import validate
from rio_nsif.archive.batch import Paths, died, gathered, validation_tasks
from rio_nsif.archive.page.entry import Entry, entry_of
from rio_nsif.archive.page.html import delivery_marking, page
from rio_nsif.archive.tasks import Outcome, Task
from rio_nsif.archive.walk import other_files
from rio_nsif.files.outputs import check_target, output
from rio_nsif.files.sources import PathLike, name_of, same_file
from rio_nsif.reports.errors import UsageError
from rio_nsif.runtime.threads import Progress


@dataclass(frozen=True)
class Reported:
    """The page at `path`, under `banner`. `outcomes` are as `batch_validate` gives them."""

    path: str
    banner: str
    outcomes: tuple[Outcome, ...]

    @property
    def valid(self) -> bool:
        """Whether every file could be read, and passed."""
        return all(outcome.status == "valid" for outcome in self.outcomes)


@public()
def report(
    paths: Paths,
    dst: PathLike | BinaryIO,
    *,
    profile: str | None = None,
    schema: PathLike | None = None,
    strict: bool = False,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **validation: Any,
) -> Reported:
    """Validate files, folders, patterns and URLs, and write one offline HTML page on them.

    Further keywords go to `validate`. A file that cannot be read is listed, and raises nothing.
    """
    inspect.signature(validate).bind("", **validation)  # so that a wrong keyword fails once
    tasks, arguments = validation_tasks(paths := PATHS.take(paths), profile, schema)
    if not tasks:
        raise UsageError("there is nothing to report on; name some files")
    if not hasattr(dst, "write"):
        if any(same_file(task.source, dst) for task in tasks):
            raise UsageError("it is one of the files to report on; name another", name_of(dst))
        check_target(dst, overwrite=overwrite)
    work = partial(_task_and_entry, arguments | validation, strict)
    by_task = dict(gathered(work, tasks, lambda task: (task, Entry(died(task))), jobs, progress))
    entries = [by_task[task] for task in tasks]
    marking = delivery_marking(entries)
    others = other_files(paths, (task.path for task in tasks))
    asked = {"profile": profile, "schema": schema and name_of(schema), "strict": strict}
    with output(dst, overwrite=overwrite) as out:
        for piece in page(entries, marking, asked | validation, others):
            out.write(piece.encode())
    return Reported(name_of(dst), marking.banner, tuple(entry.outcome for entry in entries))


def _task_and_entry(validation: dict[str, Any], strict: bool, task: Task) -> tuple[Task, Entry]:
    """Workers finish in any order, and two URLs may be shown under one name."""
    return task, entry_of(validation, strict, task)
