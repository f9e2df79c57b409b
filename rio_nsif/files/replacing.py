"""Let a new file take the place of an old one, with its rights, and one editor at a time."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rio_nsif.files.sources import PathLike


def inherit(old: Path, new: Path) -> Iterator[str]:
    """Give `new` the owner, mode and attributes of `old`. It yields what cannot be kept."""
    was, now = old.stat(), new.stat()
    if (was.st_uid, was.st_gid) != (now.st_uid, now.st_gid):
        for owner in (was.st_uid, -1):  # only root gives a file away
            with suppress(OSError):
                os.chown(new, owner, was.st_gid)
                break
        now = new.stat()
    mode = stat.S_IMODE(was.st_mode) & 0o777
    if now.st_gid != was.st_gid:
        mode &= ~stat.S_IRWXG | mode << 3  # the new group gets no more than anyone had
    if (was.st_uid, was.st_gid) != (now.st_uid, now.st_gid):
        yield f"{old.name} is now yours, as its owner and group cannot both be kept"
    for name in _attributes(old):
        try:
            os.setxattr(new, name, os.getxattr(old, name))
        except OSError:
            yield f"{old.name} loses its extended attribute {name}"
    new.chmod(mode)
    if was.st_nlink > 1:
        yield f"{old.name} had other hard links, which keep the old content and marking"


def _attributes(path: Path) -> list[str]:
    """Access lists are among them."""
    with suppress(OSError, AttributeError):
        return os.listxattr(path)
    return []


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Wait for any other edit of a file. Where locks fail, a comparison is the only guard."""
    with ExitStack() as stack:
        with suppress(OSError):
            while sys.platform != "win32":
                import fcntl

                file = stack.enter_context(Path(path).open("r+b"))
                fcntl.flock(file, fcntl.LOCK_EX)
                if os.path.samestat(os.fstat(file.fileno()), Path(path).stat()):
                    break
                stack.close()  # the edit before ours replaced it
        yield
