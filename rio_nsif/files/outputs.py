"""Output that appears whole or not at all."""

import io
import os
import re
import shutil
import sys
import tempfile
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

from rio_nsif.files.replacing import inherit
from rio_nsif.files.sources import ByteSource, PathLike, name_of
from rio_nsif.files.streams import writing_whole
from rio_nsif.files.urls import scheme_of
from rio_nsif.reports.errors import WriteError
from rio_nsif.reports.notes import Notes, warn

COPY_BYTES = 4 << 20
_LEAST_RESERVED = 8 << 20
_SPARE_BYTES = 64 << 10
_WRITE_BYTES = 256 << 10
_KEEP_SIZE = 1  # FALLOC_FL_KEEP_SIZE
#: It is shown whole files under their own names, or the outline of a stream. It may refuse them.
Inspect = Callable[[Sequence[Path | ByteSource]], None]
Write = Callable[[BinaryIO], object]
Outline = Callable[[str], ByteSource]
_of_others = ContextVar("of_others", default=frozenset[str]())


def reserve(out: BinaryIO, length: int) -> None:
    """Claim the space for the next bytes at once, which halves the cost of writing them on ext4."""
    is_file = isinstance(out, io.BufferedWriter) and isinstance(out.raw, io.FileIO)
    if sys.platform == "linux" and is_file and length >= _LEAST_RESERVED and out.seekable():
        import ctypes

        # Where this fails, nothing is lost; os.posix_fallocate would write to every block instead.
        with suppress(AttributeError):
            sizes = ctypes.c_int64(out.tell()), ctypes.c_int64(length)
            ctypes.CDLL(None).fallocate64(out.fileno(), _KEEP_SIZE, *sizes)


def write_in_steps(out: BinaryIO, data: bytes | memoryview) -> None:
    """Larger writes take large pages of cache, which a virtual machine may be slow to supply."""
    view = memoryview(data)
    for start in range(0, len(view), _WRITE_BYTES):
        out.write(view[start : start + _WRITE_BYTES])


def copy_range(source: ByteSource, offset: int, length: int, out: BinaryIO) -> None:
    """Copy a range without holding all of it."""
    end = min(offset + length, source.size)
    reserve(out, end - offset)
    for start in range(offset, end, COPY_BYTES):
        write_in_steps(out, source.read(start, min(COPY_BYTES, end - start)))


@contextmanager
def _writing(target: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"cannot write it: {error.strerror or error}", name_of(target)) from error


class Addition(NamedTuple):
    """What goes with a file. `check` sees its outline, and `add` the file, once that has passed."""

    check: Callable[[ByteSource], None]
    add: "Callable[[Outputs, Path], None]"


class Outputs:
    """Files that take their names together, once all of them are whole."""

    def __init__(
        self,
        *,
        overwrite: bool,
        notes: Notes | None = None,
        inspect: Inspect | None = None,
        addition: "Addition | None" = None,
    ) -> None:
        self._addition = addition
        self._overwrite, self._notes, self._inspect = overwrite, notes or warn, inspect
        self._pending: list[tuple[Path, Path]] = []
        self._stack = ExitStack()
        self.names: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        try:
            if failure is None and self._inspect and self._pending:
                with _writing(self._pending[0][1]):
                    self._gather()
                self._inspect([partial for partial, _ in self._pending])
            if failure is None and self._addition and self._pending:
                self._addition.add(self, self._pending[0][0])
            for partial, target in self._pending if failure is None else ():
                with _writing(target):
                    partial.replace(target)
        finally:
            for partial, _ in self._pending:
                with suppress(OSError):
                    partial.unlink()
            self._stack.close()

    def forgo_inspection(self) -> None:
        self._inspect = None

    def _gather(self) -> None:
        """Files that belong together find each other only by name."""
        first, home = self._pending[0][0], self._pending[0][1].parent
        if len(self._pending) > 1 and first.name != self._pending[0][1].name:
            folder = self.scratch(self._pending[0][1])
            for index, (partial, target) in enumerate(self._pending):
                if target.parent == home:
                    self._pending[index] = partial.replace(folder / target.name), target

    def scratch(self, beside: Path) -> Path:
        """A private folder on a target's disk, which lasts until the files have their names."""
        with _writing(beside):
            folder = tempfile.TemporaryDirectory(".part", ".", beside.absolute().parent)
        return Path(self._stack.enter_context(folder))

    def write(self, target: PathLike | BinaryIO, write: Write, outline: Outline) -> None:
        """`outline` gives the file to be without its pixels, as a stream cannot be read back."""
        if self._addition:
            self._addition.check(outline(name_of(target)))
        self._write(target, write, outline)

    def _write(self, target: PathLike | BinaryIO, write: Write, outline: Outline) -> None:
        if self._inspect and is_stream(target):
            self._inspect([outline(name_of(target))])
        with self.open(target) as out:
            write(out)

    @contextmanager
    def open(self, target: PathLike | BinaryIO) -> Iterator[BinaryIO]:
        """A stream, pipe or device is written as it is; a regular file under a temporary name."""
        self.names.append(name_of(target))
        with _writing(target):
            if not isinstance(target, str | os.PathLike):
                yield writing_whole(target)
                target.flush()
            elif is_stream(target):
                with Path(target).open("wb") as pipe:
                    yield pipe
            else:
                check_target(target, overwrite=self._overwrite)
                with self._partial(Path(os.path.realpath(target))) as file:
                    yield file

    def adopt(self, whole: Path, target: Path) -> None:
        """Take a finished file that something else wrote on the same disk.

        GDAL keeps quiet about its last writes failing, so the file must have room to grow.
        """
        check_target(target, overwrite=self._overwrite)
        self.names.append(name_of(target))
        self._pending.append((whole, target))
        if not whole.is_dir():
            self.seal(whole, target)

    def seal(self, whole: Path, target: Path) -> None:
        """After something else has written to a file."""
        with _writing(target), whole.open("r+b") as file:
            size = file.seek(0, os.SEEK_END)
            file.write(bytes(_SPARE_BYTES))
            file.truncate(size)
            if target.exists():
                self._inherit(target, whole)
                os.fsync(file.fileno())

    def _inherit(self, old: Path, new: Path) -> None:
        for note in inherit(old, new):
            self._notes(note)

    @contextmanager
    def _partial(self, target: Path) -> Iterator[BinaryIO]:
        partial = target.with_name(f"{_partial_stem(target)}.{os.urandom(4).hex()}.part")
        self._pending.append((partial, target))
        with partial.open("xb") as file:
            replacing = target.exists()
            if replacing:
                self._inherit(target, partial)
            yield file
            if replacing:  # a crash must not cost the old file and the new one
                file.flush()
                os.fsync(file.fileno())


def is_stream(target: PathLike | BinaryIO) -> bool:
    if not isinstance(target, str | os.PathLike):
        return True
    with _writing(target):
        return Path(target).is_fifo() or Path(target).is_char_device()


def numbered(path: Path, number: int) -> Path:
    """The name of one of the files that are written in the place of `path`."""
    return path.with_name(f"{path.stem}_{number}{path.suffix}")


def unnumbered(name: str) -> str:
    """The file in whose place one of this name would be written."""
    return re.sub(r"_[0-9]+(?=\.[^.]*$)", "", name)


def name_key(path: PathLike) -> str:
    """Names with one key may be one file, as many disks ignore case and the form of accents."""
    return unicodedata.normalize("NFC", os.fspath(path)).casefold()


@contextmanager
def leaving_free(targets: Iterable[str]) -> Iterator[None]:
    """Refuse to write these files, which the other jobs of a batch will write."""
    token = _of_others.set(frozenset(map(name_key, targets)))
    try:
        yield
    finally:
        _of_others.reset(token)


def _partial_stem(target: Path) -> str:
    return f".{target.name[:40]}.{zlib.crc32(os.fsencode(target.name)):08x}"


def clear_partials(targets: Iterable[Path]) -> None:
    """Remove what killed processes had written of these files."""
    stems = {target.with_name(_partial_stem(target)) for target in targets}
    for folder in {stem.parent for stem in stems}:
        for partial in folder.glob(".*.part"):
            if partial.with_name(partial.name.rsplit(".", 2)[0]) in stems:
                partial.unlink(missing_ok=True)


@contextmanager
def output(target: PathLike | BinaryIO, *, overwrite: bool) -> Iterator[BinaryIO]:
    """Open `target` for writing. A regular file takes its name only once it is whole."""
    with Outputs(overwrite=overwrite) as outputs, outputs.open(target) as out:
        yield out


def check_target(target: PathLike, *, overwrite: bool) -> None:
    """Refuse a URL, a folder, and a file that was not meant to be replaced."""
    if scheme_of(target):
        raise WriteError("only local files are written; name one, and upload it", name_of(target))
    if name_key(target) in _of_others.get():
        cause = "another file of the batch is written to it; convert them apart"
        raise WriteError(cause, name_of(target))
    with _writing(target):
        if Path(target).is_dir():
            raise WriteError("it is a folder; name a file", name_of(target))
        if Path(target).is_file() and not overwrite:
            raise WriteError("it exists; pass --overwrite to replace it", name_of(target))


def make_folder_for(target: Path, name: str | None) -> None:
    """`name` is what an error calls the target."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"cannot make its folder: {error.strerror}", name) from None


def check_room(target: PathLike | BinaryIO, length: int) -> None:
    """Refuse a file that its disk cannot hold. Some network disks tell no size at all."""
    if not isinstance(target, str | os.PathLike):
        return
    with suppress(OSError, RuntimeError):  # writing will name the cause
        path = Path(target).resolve()
        if path.is_fifo() or path.is_char_device():
            return
        disk = shutil.disk_usage(path if path.is_dir() else path.parent)
        if disk.total and length > disk.free:
            cause = f"it needs {length:,} bytes or more, and its disk has {disk.free:,} free"
            raise WriteError(cause, name_of(target))
