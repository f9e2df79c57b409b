"""Sources that change, streams that fall short, edits at once, and interrupts."""

import io
import os
import signal
import stat
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rio_nsif
from rio_nsif import Edits, Options
from rio_nsif.conversion import edit
from tests.support import UTM, noise, run
from tests.support.damage import contents
from tests.support.folders import FIXTURES

SCENE, BRIEFING = FIXTURES / "scene.tif", FIXTURES / "briefing.nsf"
LONGER = Edits(add=[("text", b"Notes")])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.nsf").write_bytes(BRIEFING.read_bytes())


def test_two_edits_at_once_both_apply(monkeypatch):
    store, both_read = edit._store, threading.Barrier(2)

    def late(*arguments, **named):
        with pytest.raises(threading.BrokenBarrierError):
            both_read.wait(0.3)
        store(*arguments, **named)

    monkeypatch.setattr(edit, "_store", late)
    with ThreadPoolExecutor() as pool:
        list(
            pool.map(lambda edits: rio_nsif.edit("a.nsf", edits), [LONGER, Edits(marking="SECRET")])
        )
    file = rio_nsif.inspect("a.nsf")
    assert (file.header["FSCLAS"], len(file.texts)) == ("S", 2)


@pytest.mark.parametrize("edits", [LONGER, Edits(fields={"FTITLE": "New"})])
def test_an_edit_is_refused_if_another_program_wrote_meanwhile(edits, monkeypatch):
    store = edit._store

    def late(*arguments, **named):
        Path("a.nsf").write_bytes(BRIEFING.read_bytes() + b"!")
        store(*arguments, **named)

    monkeypatch.setattr(edit, "_store", late)
    with pytest.raises(rio_nsif.ReadError, match="changed while it was read"):
        rio_nsif.edit("a.nsf", edits)
    assert contents() == {"a.nsf": BRIEFING.read_bytes() + b"!"}


@pytest.mark.parametrize("name", ["big.ntf", "big.tif"])
@pytest.mark.parametrize("mishap", ["edited", "replaced", "cut"])
def test_a_source_that_changes_is_an_error(name, mishap):
    rio_nsif.write(noise((4096, 4096)), name, **UTM)
    os.utime(name, (0, 0))

    def meddle(done, total):
        if mishap == "replaced":
            Path("new").write_bytes(bytes(Path(name).stat().st_size))
            Path("new").replace(name)
        with Path(name).open("r+b") as file:
            file.truncate(9_000_000) if mishap == "cut" else file.write(file.read(1))

    with pytest.raises(rio_nsif.ReadError):
        rio_nsif.convert(name, "out.tif", options=Options(threads=1), progress=meddle)
    assert not Path("out.tif").exists()


class Dribble(io.RawIOBase):
    """It moves at most `most` bytes in a call."""

    def __init__(self, data=b"", most=777):
        self.held, self.most = io.BytesIO(data), most
        self.seek, self.tell = self.held.seek, self.held.tell

    def seekable(self):
        return True

    def readinto(self, buffer):
        return self.held.readinto(memoryview(buffer)[: self.most])

    def write(self, data):
        return self.held.write(bytes(data)[: self.most])


@pytest.mark.parametrize("profile", ["nsif", "nitf", "gtiff"])
def test_raw_streams_are_read_and_written_whole(profile):
    rio_nsif.convert(Dribble(BRIEFING.read_bytes()), out := Dribble(), profile=profile)
    rio_nsif.convert(BRIEFING, whole := io.BytesIO(), profile=profile)
    assert out.held.getvalue() == whole.getvalue()
    with pytest.raises(rio_nsif.WriteError, match="takes no more bytes"):
        rio_nsif.convert(BRIEFING, Dribble(most=0), profile=profile)


@pytest.mark.parametrize("profile", ["cog", "nsif"])
def test_an_interrupt_that_is_swallowed_still_stops_the_job(profile):
    def swallow(done, total):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    with pytest.raises(KeyboardInterrupt):
        rio_nsif.convert(SCENE, "out", profile=profile, progress=swallow)
    assert (list(contents()), signal.getsignal(signal.SIGINT)) == (
        ["a.nsf"],
        signal.default_int_handler,
    )


def test_a_hangup_cleans_up(monkeypatch):
    monkeypatch.setattr(rio_nsif.runtime.threads.Run, "expect", lambda *_: None)
    monkeypatch.setattr(
        rio_nsif.runtime.threads.Run, "advance", lambda *_: signal.raise_signal(signal.SIGHUP)
    )
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    result = run("convert", SCENE, "out.nsf")
    signal.signal(signal.SIGHUP, usual)
    assert (result.exit_code, list(contents())) == (2, ["a.nsf"])


@pytest.mark.parametrize("source", ["a.vrt", "outer.vrt", "NITF_IM:0:a.nsf"])
def test_a_file_that_the_source_reads_is_not_replaced(source):
    rio_nsif.vrt("a.nsf", "a.vrt")
    rio_nsif.vrt("a.vrt", "outer.vrt")
    result = run("convert", source, "a.nsf", "--overwrite")
    assert (result.exit_code, Path("a.nsf").read_bytes() == BRIEFING.read_bytes()) == (2, True)


def test_a_longer_edit_keeps_rights_and_tells_of_a_hard_link():
    path = Path("a.nsf")
    owner = (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(path, *owner)
    path.chmod(0o640)
    os.setxattr(path, "user.crew", b"7")
    os.link(path, "link.nsf")
    assert "other hard links" in " ".join(rio_nsif.edit(path, LONGER).notes)
    now = path.stat()
    assert (now.st_uid, now.st_gid, stat.S_IMODE(now.st_mode)) == (*owner, 0o640)
    assert os.getxattr(path, "user.crew") == b"7"


def test_a_longer_edit_does_not_replace_a_read_only_file(monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # root may write to any
    with pytest.raises(rio_nsif.WriteError, match="Permission denied"):
        rio_nsif.edit("a.nsf", LONGER)


@pytest.mark.parametrize("profile", ["cog", "gtiff", "nsif"])
def test_a_replaced_file_keeps_its_mode(profile):
    Path("out").touch(0o600)
    rio_nsif.convert(SCENE, "out", profile=profile, overwrite=True)
    assert stat.S_IMODE(Path("out").stat().st_mode) == 0o600


@pytest.mark.parametrize("name", [os.fsdecode(b"caf\xe9.tif"), "x" * 251 + ".tif"])
def test_any_name_of_a_tiff_opens(name):
    Path(name).write_bytes(SCENE.read_bytes())
    for command in (("info", name), ("convert", name, "b.nsf"), ("preview", name, "b.png")):
        assert run(*command).exit_code == 0
    assert run("validate", name).exit_code == 1
    assert run("convert", "b.nsf", name, "--overwrite", "--verify").exit_code == 0


def test_each_place_that_validate_skips_is_named(monkeypatch):
    Path("closed").mkdir()
    Path("link").symlink_to(FIXTURES)
    listing = Path.iterdir

    def guarded(folder):
        if folder.name == "closed":  # root may read any
            raise PermissionError(13, "Permission denied")
        return listing(folder)

    result = run("validate", ".")
    assert (result.exit_code, "link is a link to a folder" in result.stderr) == (0, True)
    monkeypatch.setattr(Path, "iterdir", guarded)
    result = run("validate", ".")
    assert (result.exit_code, "Error: closed" in result.stderr, "conforms" in result.stdout) == (
        2,
        True,
        True,
    )
