"""Many files at once, locally and on a cluster that the tests start on loopback."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import dask
import distributed
import pystac
import pytest
import rasterio
from affine import Affine

import rio_nsif
from rio_nsif.runtime import workers
from tests.support import base, built, geotiff, noise, patched, run
from tests.support.folders import FIXTURES


def lines(result):
    return {line["path"]: line for line in map(json.loads, result.stdout.splitlines())}


def statuses(result):
    return {path: line["status"] for path, line in lines(result).items()}


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/deep").mkdir(parents=True)
    geotiff("in/a.tif", noise((9, 9)))
    geotiff("in/deep/a.TIF", noise((8, 8)))
    Path("in/bad.tif").write_bytes(b"nonsense")
    Path("in/read me.txt").write_text("no raster")
    return tmp_path


def test_a_folder_is_mirrored_and_a_rerun_goes_on(archive):
    result = run("batch", "convert", "in", "in/out", "--set", "FTITLE=Lot 1")
    wanted = {"in/a.tif": "converted", "in/deep/a.TIF": "converted", "in/bad.tif": "failed"}
    assert (result.exit_code, statuses(result)) == (2, wanted)
    assert result.stderr == "3 files: 2 converted, 1 failed\n"
    assert "no raster format" in lines(result)["in/bad.tif"]["error"]
    assert any("marking" in note for note in lines(result)["in/a.tif"]["notes"])
    with rasterio.open("in/out/deep/a.nsf") as dataset:
        assert (dataset.shape, dataset.tags()["NITF_FTITLE"]) == ((8, 8), "Lot 1")
    before = Path("in/out/a.nsf").stat().st_mtime_ns
    geotiff("in/bad.tif", noise((7, 7)))
    again = run("batch", "convert", "in", "in/out")
    assert (again.exit_code, again.stderr) == (0, "3 files: 1 converted, 2 skipped\n")
    assert Path("in/out/a.nsf").stat().st_mtime_ns == before
    assert (
        run("batch", "convert", "in/a.tif", "in/out", "--overwrite").stderr
        == "1 file: 1 converted\n"
    )


def test_a_rerun_skips_what_became_frames(archive):
    Path("in/bad.tif").unlink()
    geotiff("in/a_1.tif", noise((20, 20)))  # whose own name is that of a frame of a.tif
    nga = "--profile", "nga-geotiff", "--meta", FIXTURES / "scene.toml"
    first = run("batch", "convert", "in/a.tif", "in/out", *nga, "--frame-size", 16)
    assert lines(first)["in/a.tif"]["output"] == "in/out/a_1.tif"
    second = run("batch", "convert", "in", "in/out", *nga, "--frame-size", 16)
    assert statuses(second) == {
        "in/a.tif": "skipped",
        "in/a_1.tif": "converted",
        "in/deep/a.TIF": "converted",
    }
    assert Path("in/out/a_1_4.tif").is_file()
    unasked = run("batch", "convert", "in/deep", "in/out/deep", *nga)  # as a huge source is framed
    assert [(line["status"], line["output"]) for line in lines(unasked).values()] == [
        ("skipped", "in/out/deep/a_1.tif")
    ]


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("other", ["a_1.tif", "A_2.tif", "a_3.tif"])
def test_unasked_frames_never_take_the_name_of_another_output(
    other, overwrite, archive, monkeypatch
):
    def here(work, chunks, *_):
        return (work(task) for chunk in chunks for task in chunk)

    monkeypatch.setattr("rio_nsif.archive.batch.spread", here)
    monkeypatch.setattr("rio_nsif.tiff.ifd.MAX_CLASSIC_BYTES", 3_000_000)
    sources = geotiff("a.tif", noise((1500, 3000))), geotiff(other, noise((9, 9)))
    nga = {"profile": "nga-geotiff", "meta": FIXTURES / "scene.toml", "overwrite": overwrite}
    large, small = rio_nsif.batch_convert(sources, "out", **nga)
    with rasterio.open(small.output) as dataset:
        assert dataset.shape == (9, 9)
    if other == "a_3.tif":  # there are only two frames
        assert (large.status, len(list(Path("out").iterdir()))) == ("converted", 3)
    else:
        assert (large.status, list(Path("out").iterdir())) == ("failed", [Path("out", other)])
        assert "another file of the batch" in large.error


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["in/a.tif", "in/deep/a.TIF", "out"], "both in/a.tif and in/deep/a.TIF"),
        (["in/a.tif", "in", "--profile", "gtiff"], "its own output"),
        (["in", "in/a.tif"], "need a local folder"),
        (["in/*.jp2", "out"], "no file matches"),
        (["in", "out", "--strips"], "--strips is for"),
        (["in", "out", "--meta", "absent.toml"], "absent.toml"),
        (["in", "out", "--driver", "PNG"], "--suffix"),
        (["in", "out", "--jobs", "0"], "--jobs"),
        (["in"], "name some sources"),
    ],
)
def test_what_is_wrong_with_all_is_refused_up_front(archive, arguments, words):
    result = run("batch", "convert", *arguments)
    assert (result.exit_code, result.stdout, Path("out").exists()) == (2, "", False)
    assert words in result.stderr


def test_patterns_and_lists_and_the_summary_by_rule(archive):
    good = built(base())
    for name, data in (("good", good), ("one", patched(good, 342, "0" * 12)), ("two", good + b"x")):
        Path(f"in/deep/{name}.nsf").write_bytes(data)
    Path("list.txt").write_text('"in/deep/two.nsf"\r\n\r\nin/deep/good.nsf\r\n', "utf-16")
    result = run("batch", "validate", "in/**/*o[no]*.nsf", "in/deep/one.nsf", "--list", "list.txt")
    assert result.exit_code == 1
    assert result.stderr.splitlines() == [
        "3 files: 2 invalid, 1 valid",
        "  error file-length: 2 files",
        "  error trailing-bytes: 1 file",
    ]
    alone = json.loads(run("validate", "--json", "in/deep/one.nsf").stdout)
    assert lines(result)["in/deep/one.nsf"] == alone | {"status": "invalid", "error": None}
    piped = run("batch", "validate", "--list", "-", stdin="absent.nsf\n")
    assert (piped.exit_code, statuses(piped)) == (2, {"absent.nsf": "failed"})


def test_a_task_that_kills_its_process_costs_only_itself():
    tasks = [[signal.SIGCHLD] * 3, [signal.SIGCHLD, signal.SIGKILL], [signal.SIGCHLD]]
    found = list(workers.spread(signal.raise_signal, tasks, str, 2, None))
    assert found == [None] * 5 + [str(signal.SIGKILL)]


def test_only_our_own_processes_are_stopped():
    results = workers.spread(abs, [[-1], [-2]], str, 1, None)
    next(results)
    (other := multiprocessing.get_context("spawn").Process(target=time.sleep, args=[60])).start()
    results.close()
    other.kill()
    other.join()
    assert other.exitcode == -signal.SIGKILL


def test_no_output_leaves_the_folder(archive):
    (outcome,) = rio_nsif.batch_convert("in/d*/../../in/a.tif", "out", jobs=1)
    assert (outcome.status, outcome.output) == ("converted", "out/deep/__/__/in/a.nsf")


def test_workers_find_the_files_of_options_from_any_folder(archive, monkeypatch):
    shutil.copy(FIXTURES / "radar.xml", ".")
    options = rio_nsif.Options(bidx=[2], sidd_xml="radar.xml")
    outcomes = rio_nsif.batch_convert(
        FIXTURES / "scene.tif", "out", profile="sidd", options=options
    )
    monkeypatch.chdir("in")
    assert [outcome.error for outcome in outcomes] == [None]


def cluster_of(workers, threads, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **options,
    )


def many(count):
    Path("many").mkdir()
    for number in range(count):
        shutil.copy(FIXTURES / "scene.tif", f"many/{number}.tif")


def test_ctrl_c_stops_the_workers_and_leaves_whole_files(archive):
    many(400)
    command = [sys.executable, "-m", "rio_nsif", "batch", "convert", "many", "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, start_new_session=True, preexec_fn=heeding, **pipes) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        try:
            _, errors = process.communicate(timeout=60)
        finally:  # or a hang would be waited for without end
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert (process.returncode, b"Traceback" in errors) == (2, False)
    left = list(Path("out").iterdir())
    assert 0 < len(left) < 400
    assert all(path.suffix == ".nsf" and rio_nsif.validate(path).valid for path in left)


def test_a_cluster_finishes_though_a_worker_is_killed(archive):
    many(60)
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),  # spent on the dead worker
        cluster_of(2, 1) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,  # as a command has none
    ):
        victim, found = min(client.run(os.getpid).values()), []
        for outcome in rio_nsif.batch_convert("many", "out", scheduler=cluster.scheduler_address):
            found.append(outcome)
            if len(found) == 10:
                os.kill(victim, signal.SIGKILL)
        assert victim not in client.run(os.getpid).values()
        checked = run("batch", "validate", "out", "--scheduler", cluster.scheduler_address)
    assert [outcome.status for outcome in found] == ["converted"] * 60
    assert {str(path) for path in Path("out").iterdir()} == {each.output for each in found}
    assert checked.stderr.endswith("60 files: 60 valid\n")


def test_a_worker_with_threads_keeps_the_warnings_of_files_apart(archive, caplog):
    good, names = built(base()), [f"{number}.nsf" for number in range(24)]
    for number, name in enumerate(names):
        Path(name).write_bytes(patched(good, 342, "0" * 12) if number % 2 else good)
    caplog.clear()
    with cluster_of(1, 4, processes=False, protocol="tcp") as cluster:
        address = cluster.scheduler_address
        for outcome in rio_nsif.batch_convert(names, "out", profile="gtiff", scheduler=address):
            warned = [note for note in outcome.notes if ".nsf: " in note]
            assert [f"/{outcome.path}: " in note for note in warned] == (
                [True] * (names.index(outcome.path) % 2)
            )
    assert len(list(Path("out").iterdir())) == len(names)
    assert not [record for record in caplog.records if record.name == "rio_nsif"]
    rio_nsif.convert("in/a.tif", "a.nsf")
    assert "no security marking" in caplog.text


def test_a_scheduler_that_goes_away_is_an_error(archive, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 3)
    many(60)
    with cluster_of(1, 1, processes=False, protocol="tcp") as cluster:
        outcomes = rio_nsif.batch_convert("many", "out", scheduler=cluster.scheduler_address)
        next(outcomes)
    with pytest.raises(rio_nsif.UsageError, match="scheduler went away"):
        list(outcomes)


def test_a_cluster_needs_its_extra(archive, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("batch", "validate", "in", "--scheduler", "tcp://127.0.0.1:1")
    assert 'pip install ".[cluster]"' in result.stderr


def test_stac_items_are_read_by_pystac(archive):
    Path("in/bad.tif").unlink()
    rio_nsif.convert(FIXTURES / "scene.tif", "in/scene.iif", meta=FIXTURES / "scene.toml")
    Path("in/nowhere.nsf").write_bytes(built(base()))
    across = Affine(0.01, 0, 179.95, 0, -0.01, 10)
    rio_nsif.write(noise((10, 10)), "in/pacific.ntf", crs="EPSG:4326", transform=across)
    Path("items.json").write_text(run("footprint", "--stac", "in").stdout)
    items = {item.id: item for item in pystac.ItemCollection.from_file("items.json")}
    assert sorted(items) == ["a", "a-2", "nowhere", "pacific", "scene"]
    scene = items["scene"]
    assert scene.datetime.isoformat() == "2024-05-01T10:00:00+00:00"
    assert scene.properties["nsif:datetime_of"] == "collection"
    with rasterio.open(scene.assets["data"].href) as dataset:
        assert scene.ext.proj.epsg == dataset.crs.to_epsg()
        assert scene.ext.proj.transform == pytest.approx(dataset.transform[:6])
        assert tuple(scene.ext.proj.shape) == dataset.shape
    assert items["pacific"].bbox == pytest.approx([179.95, 9.9, -179.95, 10])
    assert (items["nowhere"].geometry, items["nowhere"].properties["nsif:datetime_of"]) == (
        None,
        "file",
    )


def test_a_worker_raises_nothing_on_sigterm_between_tasks():
    usual = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        (during,) = workers._each_until_stopped(signal.getsignal, [signal.SIGTERM])
        assert (callable(during), signal.getsignal(signal.SIGTERM)) == (True, signal.SIG_DFL)
    finally:
        signal.signal(signal.SIGTERM, usual)
