"""What the tests of bad input and failed output share: sound files, and every command."""

import json
import os
import re
import resource
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import rio_nsif
from tests.support import geotiff, noise, run
from tests.support.folders import FIXTURES, ROOT
from tests.support.sidd import SHAPE

META = FIXTURES / "scene.toml"
NSIF = [sys.executable, "-m", "rio_nsif"]
# Under a cap on file size, Python could leave its byte code cut off.
CHILD_ENV = {"PYTHONDONTWRITEBYTECODE": "1", "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
#: Each is run in a folder of its own, with the source in place of SRC.
COMMANDS = {
    "to-nsif": "convert SRC out.nsf --overwrite",
    "to-blocks": "convert SRC out.ntf --profile nitf --blocksize 32 --overwrite",
    "to-jpeg": "convert SRC out.ntf --profile nitf --compress jpeg --blocksize 32 --overwrite",
    "to-tiff": "convert SRC out.tif --overwrite",
    "to-cog": "convert SRC out.tif --profile cog --overwrite",
    "to-nga": "convert SRC out.tif --profile nga-geotiff --meta META --overwrite",
    "preview": "preview SRC out.png --overwrite",
    "vrt": "vrt SRC out.vrt --overwrite",
    "edit": "edit SRC -o out.edited --marking UNCLASSIFIED --overwrite",
    "extract": "extract SRC parts --overwrite",
    "info": "info SRC",
    "info-json": "info SRC --json",
    "validate": "validate SRC",
    "meta": "meta SRC",
    "footprint": "footprint SRC",
    "locate": "locate SRC",
}
DECODING = [name for name in COMMANDS if name.startswith("to-")] + ["preview"]
WRITING = [*DECODING, "vrt", "edit", "extract"]
KINDS = ["plain.ntf", "jpeg.ntf", "j2k.ntf", "sidd.ntf", "sidd.tif", "nga.tif", "deflate.tif"]


def arguments(command, source):
    paths = {"SRC": str(source), "META": str(META)}
    return [paths.get(word, word) for word in COMMANDS[command].split()]


def attempt(command, source):
    return run(*arguments(command, source), stdin="[1, 1]")


def make_sound_files(folder):
    """One file of each of KINDS."""
    scene = geotiff(folder / "deflate.tif", noise((64, 64)), compress="deflate", blockysize=16)
    radar = geotiff(folder / "radar.tif", noise(SHAPE))
    with_xml = rio_nsif.Options(sidd_xml=[FIXTURES / "radar.xml"])
    for name, source, profile, options in (
        ("plain.ntf", scene, "nitf", rio_nsif.Options()),
        ("jpeg.ntf", scene, "nitf", rio_nsif.Options(compress="jpeg")),
        ("j2k.ntf", scene, "nitf", rio_nsif.Options(compress="jpeg2000")),
        ("nga.tif", scene, "nga-geotiff", rio_nsif.Options()),
        ("sidd.ntf", radar, "sidd", with_xml),
        ("sidd.tif", radar, "sidd-geotiff", with_xml),
    ):
        meta = None if source == radar else META
        rio_nsif.convert(source, folder / name, profile=profile, options=options, meta=meta)
    return {name: (folder / name).read_bytes() for name in KINDS}


def in_child(jobs, before=None, **limits):
    """The results of named argument lists, run in one process under limits such as AS=bytes."""
    root = str(ROOT)
    done = subprocess.run(
        [sys.executable, "-m", "tests.support.damage"],
        input=json.dumps([list(jobs.values()), limits]),
        env=os.environ | CHILD_ENV | {"PYTHONPATH": root},
        preexec_fn=before,
        capture_output=True,
        text=True,
    )
    results = [SimpleNamespace(**json.loads(line)) for line in done.stdout.splitlines()]
    assert done.returncode == 0, (done.returncode, list(jobs)[len(results) :][:1], done.stderr)
    return dict(zip(jobs, results, strict=True))


def _be_child():
    jobs, limits = json.load(sys.stdin)
    for name, most in limits.items():
        resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))
    for job in jobs:
        result = run(*job, stdin="[1, 1]")
        told = {"exit_code": result.exit_code, "stderr": result.stderr}
        print(json.dumps(told | {"stdout": result.stdout[:100_000]}), flush=True)


def contents(folder="."):
    """All that lies below a folder, hidden files and empty folders included."""
    return {str(p): p.is_file() and p.read_bytes() for p in Path(folder).rglob("*")}


def error_of(result):
    """The one error of a failed command."""
    assert result.exit_code == 2, result.stderr
    found = re.findall("^Error: .*", result.stderr, re.M)
    assert len(found) == 1, result.stderr
    return found[0]


if __name__ == "__main__":
    _be_child()
