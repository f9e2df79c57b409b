"""What other packages offer by entry point."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rio_nsif.reports.notes import warn

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


def entry_points_in(group: str, what: str) -> "dict[str, EntryPoint]":
    """By name. `what` is the kind of plugin, for a warning."""
    from importlib.metadata import entry_points

    try:
        return {entry.name: entry for entry in entry_points(group=group)}
    except (ValueError, TypeError) as error:
        warn(f"{what} plugins are not used, as a package's entry_points.txt is malformed: {error}")
        return {}


def may_be_offered(group: str) -> bool:
    """Whether any package mentions a group. importlib would add a fifth to `info`."""
    for folder in (Path(each or ".") for each in sys.path):
        if folder.is_file():  # a zip, which only importlib can search
            return True
        with suppress(OSError):
            for name in os.listdir(folder):  # noqa: PTH208 (it is quicker)
                if name.lower().endswith((".dist-info", "egg-info")):
                    with suppress(OSError):
                        if group.encode() in (folder / name / "entry_points.txt").read_bytes():
                            return True
    return False
