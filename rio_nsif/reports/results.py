"""What a conversion or an edit did."""

from dataclasses import dataclass

from rio_nsif.reports.changes import Change
from rio_nsif.reports.findings import Finding


@dataclass(frozen=True)
class Written:
    """What a job made. `notes` names each thing that was dropped, cut, rounded or assumed.

    `paths` has every file, frames and side-car files included; `path` is the first.
    """

    path: str
    profile: str
    notes: tuple[str, ...]
    paths: tuple[str, ...] = ()


@dataclass(frozen=True)
class Edited:
    """What an edit changed. After a repair, `remaining` has what could not be mended."""

    path: str
    changes: tuple[Change, ...]
    notes: tuple[str, ...]
    remaining: tuple[Finding, ...] = ()
