"""What a worker does with one file of a batch."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import rio_nsif
from rio_nsif.files.outputs import leaving_free, make_folder_for, numbered
from rio_nsif.files.sources import name_of
from rio_nsif.reports.errors import NsifError, NsifWarning
from rio_nsif.reports.findings import Report, unread
from rio_nsif.reports.keywords import in_flags
from rio_nsif.reports.notes import log
from rio_nsif.reports.results import Planned
from rio_nsif.runtime.settings import overheard

# Python gathers warnings by process, so the threads of a cluster's worker take turns.
_turn = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """What became of one file. A validation has a `report`, and a conversion an `output`."""

    path: str
    status: Literal["converted", "planned", "skipped", "valid", "invalid", "failed"]
    output: str | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None
    report: Report | None = None
    #: Of a dry run.
    plan: Planned | None = None

    def to_dict(self) -> dict[str, Any]:
        """The line that `batch` prints. For a validation it has the keys of `validate --json`."""
        if self.output is None:
            facts = self.report.to_dict() if self.report else unread(self.path, self.error or "")
        else:
            facts = {"output": self.output, "notes": list(self.notes)}
            facts |= {"plan": asdict(self.plan)} if self.plan else {}
        return facts | {"path": self.path, "status": self.status, "error": self.error}


class Task(NamedTuple):
    """`source` and `target` are `path` and `output` as any worker can find them."""

    path: str
    source: str
    output: str | None = None
    target: str | None = None
    #: Whether numbered frames are written in the place of the output.
    framed: bool = False
    #: The targets of other tasks that are named as its frames would be.
    rivals: tuple[str, ...] = ()
    #: For a mosaic, the files of the folder that `source` is.
    members: tuple[str, ...] = ()

    def written(self) -> str | None:
        """The name of its output, or of its first frame, if that exists."""
        target, output = Path(str(self.target)), str(self.output)
        if self.framed:
            target, output = numbered(target, 1), str(numbered(Path(output), 1))
        return output if target.is_file() else None

    def failed(self, cause: str) -> Outcome:
        return Outcome(name_of(self.path), "failed", self.output, error=cause)


def validate_one(arguments: dict[str, Any], strict: bool, task: Task) -> Outcome:
    def validate() -> Outcome:
        report = replace(rio_nsif.validate(task.source, **arguments), path=name_of(task.path))
        faulty = report.findings if strict else report.errors
        return Outcome(report.path, "invalid" if faulty else "valid", report=report)

    return _guarded(validate, task)


def convert_one(arguments: dict[str, Any], overwrite: bool, task: Task) -> Outcome:
    def convert() -> Outcome:
        target = Path(str(task.target))
        if not arguments["options"].dry_run:
            make_folder_for(target, task.output)
        # One that is there now was written by a worker that died before it could say so.
        again = overwrite or bool(task.written())
        with leaving_free(task.rivals):
            written = rio_nsif.convert(
                task.members or task.source, target, overwrite=again, **arguments
            )
        first = Path(str(task.output)).with_name(Path(written.path).name)
        output = str(first) if len(written.paths) > 1 or task.framed else task.output
        done = Outcome(name_of(task.path), "converted", output, written.notes, plan=written.plan)
        if written.plan and (missing := written.plan.missing):
            return replace(done, status="failed", error=f"--meta lacks {', '.join(missing)}")
        return replace(done, status="planned") if written.plan else done

    return _guarded(convert, task)


def _guarded(action: Callable[[], Outcome], task: Task) -> Outcome:
    """Notes and warnings go into the outcome, and not to a worker's terminal."""
    with _turn, in_flags(), overheard(log.name), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NsifWarning)
        try:
            outcome = action()
        except NsifError as error:
            error.path = None if error.path == name_of(task.source) else error.path
            outcome = task.failed(str(error))
        except Exception as error:  # one bad file stops nothing
            outcome = task.failed(f"{type(error).__name__}: {error}")
    flaws = (str(each.message) for each in caught if issubclass(each.category, NsifWarning))
    return replace(outcome, notes=(*dict.fromkeys(flaws), *outcome.notes))
