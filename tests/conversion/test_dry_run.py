"""--dry-run says what the real run then does, and writes nothing."""

import json
from pathlib import Path

import pytest

import rio_nsif
from rio_nsif import Options
from tests.conversion.test_cuts import META
from tests.support import geotiff, noise, run


@pytest.fixture
def source(tmp_path):
    scene, marked = (
        geotiff(tmp_path / "s.tif", noise((3, 600, 700))),
        Options(marking="SECRET//NOFORN"),
    )
    rio_nsif.convert(scene, path := tmp_path / "s.ntf", options=marked)
    rio_nsif.edit(path, rio_nsif.Edits(add=[("text", b"words")]))
    return path


@pytest.mark.parametrize(
    ("name", "profile", "options"),
    [
        ("a.ntf", None, {}),
        ("a.ntf", None, {"window": (5, 5, 100, 50), "fields": {"FSCLAS": "T"}}),
        ("a.ntf", None, {"dst_crs": 4326, "compress": "jpeg2000", "overviews": True}),
        ("a.iif", None, {"scale": "auto", "dtype": "uint16"}),
        ("a.tif", None, {"mosaic": True}),
        ("a.tif", "cog", {}),
        ("a.png", None, {}),
        ("a.tif", "nga-geotiff", {"nmis_in": "sidecar"}),
        ("a.tif", "nga-geotiff", {"frame_size": 512}),
    ],
)
def test_the_plan_is_what_then_happens(source, tmp_path, name, profile, options):
    before, out = set(tmp_path.iterdir()), tmp_path / name
    meta = META.read_text().replace('[security]\nclassification = "U"\nowner = "USA"', "")
    (tmp_path / "m.toml").write_text(meta)
    asked = {"profile": profile, "meta": tmp_path / "m.toml" if name != "a.ntf" else None}
    dry = rio_nsif.convert(source, out, options=Options(dry_run=True, **options), **asked)
    assert set(tmp_path.iterdir()) == {*before, tmp_path / "m.toml"}
    real = rio_nsif.convert(source, out, options=Options(**options), **asked)
    assert (dry.profile, dry.path, dry.plan.missing, real.plan) == (
        real.profile,
        real.path,
        (),
        None,
    )
    assert dry.plan.lost == tuple(n for n in real.notes if n.startswith(("not carried", "changed")))
    with rio_nsif.open(real.path) as made:
        assert "frame_size" in options or (dry.plan.height, dry.plan.width) == made.shape
        assert dry.plan.banner.startswith("TOP SECRET" if "fields" in options else "SECRET")
    if name != "a.png" and profile != "cog" and "compress" not in options:
        assert dry.plan.bytes == sum(Path(path).stat().st_size for path in real.paths)


def test_missing_facts_come_with_all_the_rest(source, tmp_path):
    result = run("convert", source, tmp_path / "a.tif", "--profile", "nga-geotiff", "--dry-run")
    assert result.exit_code == 2
    for words in ("nga-geotiff", "700 by 600", "SECRET//NOFORN", "abstract, originator", "text 1"):
        assert words in result.stdout
    assert 'abstract = "' in result.stderr
    plan = rio_nsif.convert(source, tmp_path / "a.iif", options=Options(dry_run=True)).plan
    assert {"accuracy.horizontal_m", "sensor.name", "collected"} <= set(plan.missing)


def test_it_leaves_an_old_file_and_its_side_cars(source, tmp_path):
    for name in ("a.tif", "a.tif.ovr"):
        (tmp_path / name).write_text("old")
    assert run("convert", source, tmp_path / "a.tif", "--dry-run").exit_code == 2
    assert run("convert", source, tmp_path / "a.tif", "--dry-run", "--overwrite").exit_code == 0
    assert [(tmp_path / name).read_text() for name in ("a.tif", "a.tif.ovr")] == ["old"] * 2


def test_a_batch_makes_no_folder(source, tmp_path):
    result = run("batch", "convert", source, tmp_path / "out", "--dry-run", "-j", 1)
    line = json.loads(result.stdout)
    assert (line["status"], line["plan"]["banner"]) == ("planned", "SECRET//NOFORN")
    assert not (tmp_path / "out").exists()
