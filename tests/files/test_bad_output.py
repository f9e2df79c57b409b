"""A write that fails or is stopped says why, leaves nothing, and spares the old target."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import rio_nsif
from rio_nsif.files import patching
from tests.support import run
from tests.support.damage import (
    CHILD_ENV,
    COMMANDS,
    DECODING,
    KINDS,
    NSIF,
    WRITING,
    arguments,
    attempt,
    contents,
    error_of,
    in_child,
    make_sound_files,
)
from tests.support.folders import FIXTURES

TARGETS = "out.nsf", "out.ntf", "out.tif", "out.png", "out.vrt", "out.edited"
BRIEFING = FIXTURES / "briefing.nsf"
PR_CAPBSET_DROP, CAP_DAC_OVERRIDE = 24, 1


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    make_sound_files(folder := tmp_path_factory.mktemp("sound"))
    return folder


@pytest.fixture(autouse=True)
def old(tmp_path, monkeypatch):
    """What the working folder holds: an old file under each target's name."""
    monkeypatch.chdir(tmp_path)
    Path("parts").mkdir()
    for name in TARGETS:
        Path(name).write_bytes(b"old")
    return contents()


def every_write(sources):
    jobs = {(c, kind): arguments(c, sources / kind) for c in DECODING for kind in KINDS[::3]}
    jobs |= {(c, ""): arguments(c, sources / "sidd.ntf") for c in WRITING}
    jobs["edit", "nga.tif"] = arguments("edit", sources / "nga.tif")
    for profile in ("sidd", "sidd-geotiff"):
        jobs[profile, ""] = ["convert", str(sources / "sidd.tif"), "out.new", "--profile", profile]
    for driver in ("PNG", "JPEG", "ENVI", "HFA"):
        jobs[driver, ""] = ["convert", str(sources / "sidd.ntf"), "out.new", "--driver", driver]
    return jobs


def test_a_full_disk(sources, old):
    jobs = every_write(sources)
    jobs["batch"] = ["batch", "convert", str(BRIEFING), ".", "--jobs", "1"]
    jobs["new folder"] = ["extract", str(sources / "sidd.ntf"), "parts/new/deep"]
    found = in_child(jobs, FSIZE=100)
    batch = found.pop("batch")
    assert (batch.exit_code, "File too large" in batch.stdout) == (2, True)
    for job, result in found.items():
        assert result.exit_code == 2, job
        assert error_of(result).startswith(("Error: out.", "Error: parts/")), job
    assert contents() == old


@pytest.mark.parametrize("driver", [["--profile", "cog"], ["--driver", "PNG"]])
def test_a_disk_that_fills_as_gdal_closes_its_file(sources, old, driver):
    job = ["convert", str(sources / "deflate.tif"), "out.new.tif", *driver]
    assert run(*job).exit_code == 0
    size = Path("out.new.tif").stat().st_size
    for path in Path().glob("out.new.*"):
        path.unlink()
    assert "out.new.tif" in error_of(in_child({"job": job}, FSIZE=size - 5)["job"])
    assert contents() == old


@pytest.mark.parametrize("command", ["to-nsif", "to-tiff", "to-nga", "edit"])
@pytest.mark.parametrize("kind", ["plain.ntf", "nga.tif"])
def test_what_cannot_fit_is_refused_before_it_starts(sources, old, monkeypatch, command, kind):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(total=9999, free=4000))
    assert "its disk has 4,000 free" in error_of(attempt(command, sources / kind))
    assert contents() == old


def test_a_small_disk_may_still_hold_compressed_pixels(sources, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(total=9999, free=4000))
    assert attempt("to-jpeg", sources / "deflate.tif").exit_code == 0


def _bound_by_permissions():
    """Root gives up its right to write anywhere. For another user this changes nothing."""
    ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, 0, 0, 0)


def test_a_read_only_folder(sources, tmp_path):
    shutil.copy(sources / "plain.ntf", "out.own")
    jobs = every_write(sources)
    jobs["in place"] = ["edit", "out.own", "--set", "FTITLE=New"]
    jobs["batch"] = ["batch", "convert", str(BRIEFING), "new", "--jobs", "1"]
    before, locked = contents(), [tmp_path, tmp_path / "parts", tmp_path / "out.own"]
    try:
        for path in locked:
            path.chmod(0o555)
        found = in_child(jobs, _bound_by_permissions)
    finally:
        for path in locked:
            path.chmod(0o755)
    batch = found.pop("batch")
    assert (batch.exit_code, "Permission denied" in batch.stdout + batch.stderr) == (2, True)
    for job, result in found.items():
        assert re.search(
            r"(out\.|parts/).*: cannot write it: Permission denied", error_of(result)
        ), job
    assert contents() == before


@pytest.mark.parametrize("command", ["convert", "vrt", "preview"])
@pytest.mark.parametrize("folder", ["absent", "out.tif", "x" * 300, "loop"], ids=lambda f: f[:9])
def test_a_target_in_no_usable_folder(sources, command, folder):
    Path("loop").symlink_to("loop")
    target = f"{folder}/a.{'png' if command == 'preview' else 'nsf'}"
    assert f"{target}: cannot write it" in error_of(run(command, sources / "plain.ntf", target))


@pytest.mark.parametrize("command", ["convert", "vrt", "preview"])
@pytest.mark.parametrize("kind", ["plain.ntf", "sidd.tif"])
def test_the_source_is_never_the_target(sources, command, kind):
    source = Path(shutil.copy(sources / kind, "."))
    Path("soft.png").symlink_to(source)
    Path("hard.png").hardlink_to(source)
    before = contents()
    for target in (source, f"parts/../{kind}", "soft.png", "hard.png"):
        assert "it is the source too" in error_of(run(command, source, target, "--overwrite"))
    assert contents() == before


@pytest.mark.parametrize("command", WRITING)
def test_ctrl_c_just_before_the_end(sources, old, monkeypatch, command):
    if command == "extract":
        assert attempt(command, sources / "sidd.ntf").exit_code == 0
        old = contents()
    monkeypatch.setattr(os, "fsync", lambda file: signal.raise_signal(signal.SIGTERM))
    assert "interrupted" in error_of(attempt(command, sources / "sidd.ntf"))
    assert contents() == old


@pytest.mark.parametrize("profile", ["nitf", "gtiff", "cog"])
def test_ctrl_c_among_the_pixels(sources, old, profile):
    def interrupt(done, total):
        raise KeyboardInterrupt

    source = sources / "deflate.tif"
    with pytest.raises(KeyboardInterrupt):
        rio_nsif.convert(source, "out.tif", profile=profile, overwrite=True, progress=interrupt)
    assert contents() == old


def test_ctrl_c_at_a_terminal(old, tmp_path_factory):
    source = tmp_path_factory.mktemp("large") / "a.vrt"
    band = '<VRTRasterBand dataType="Byte" band="1"/>'
    source.write_text(f'<VRTDataset rasterXSize="90000" rasterYSize="90000">{band}</VRTDataset>')
    with subprocess.Popen(
        [*NSIF, "convert", source, "out.ntf", "--overwrite", "--compress", "jpeg"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        while not any(path.stat().st_size for path in Path().glob(".*.part")):
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.02)
        child.send_signal(signal.SIGINT)
        assert child.stderr.read() == "Error: interrupted; nothing was left half written\n"
    assert (child.returncode, contents()) == (2, old)


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_edit_in_place_that_stops_is_undone(sources, monkeypatch, failure):
    def fail(file):
        raise failure

    source = Path(shutil.copy(sources / "plain.ntf", "."))
    monkeypatch.setattr(patching.os, "fsync", fail)
    assert error_of(run("edit", source, "--set", "FTITLE=New", "--set", "IID2=New"))
    assert source.read_bytes() == (sources / "plain.ntf").read_bytes()


def _printing(stdout, *job):
    env = {k: v for k, v in (os.environ | CHILD_ENV).items() if k != "PYTHONUNBUFFERED"}
    done = subprocess.run(
        [*NSIF, *job], input="[1, 1]", stdout=stdout, stderr=subprocess.PIPE, text=True, env=env
    )
    told = [line for line in done.stderr.splitlines() if not line.startswith(("Note", "Position"))]
    return done.returncode, told


@pytest.mark.parametrize(
    "job",
    [
        COMMANDS["info"],
        COMMANDS["meta"],
        "convert SRC - --profile nitf",
        "edit SRC -o - --set FTITLE=New",
        "batch validate SRC --jobs 1",
    ],
)
def test_a_closed_pipe_ends_quietly_and_a_full_device_is_named(sources, job):
    job = [sources / "plain.ntf" if word == "SRC" else word for word in job.split()]
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        assert _printing(pipe, *job) == (2, [])
    with Path("/dev/full").open("wb") as full:
        status, (line,) = _printing(full, *job)
    assert status == 2
    assert line.startswith(("Error: standard output: ", "Error: <stdout>: "))
    assert line.endswith("No space left on device")
