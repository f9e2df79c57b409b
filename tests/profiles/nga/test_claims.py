"""Which TIFFs claim the profile, and what `validate` says of one that claims none."""

import json

import pytest

import rio_nsif
from tests.support import run
from tests.support.folders import FIXTURES

SCENE = FIXTURES / "scene.tif"


def nga(path, **options):
    meta, chosen = FIXTURES / "scene.toml", rio_nsif.Options(**options)
    return rio_nsif.convert(SCENE, path, profile="nga-geotiff", meta=meta, options=chosen).path


def test_a_plain_geotiff_gets_one_finding_that_leads_on():
    done = run("validate", SCENE, "--json")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["profile"], report["valid"]) == (1, None, False)
    assert [finding["rule"] for finding in report["findings"]] == ["profile-unclaimed"]
    words = run("validate", SCENE).stdout
    assert "scene.tif: claims no profile (1 error" in words
    assert "--profile nga-geotiff" in words
    assert len(rio_nsif.validate(SCENE, profile="nga-geotiff").errors) > 5
    [outcome] = rio_nsif.batch_validate(SCENE, jobs=1)
    assert (outcome.status, outcome.report.profile) == ("invalid", None)


@pytest.mark.parametrize("profile", ["gtiff", "cog"])
def test_a_marked_export_is_plain_even_of_an_nga_file(tmp_path, profile):
    source = nga(tmp_path / "nga.tif", marking="SECRET//NOFORN")
    rio_nsif.convert(source, out := tmp_path / "out.tif", profile=profile)
    assert [finding.rule for finding in rio_nsif.validate(out).findings] == ["profile-unclaimed"]
    found = rio_nsif.info(out)
    assert (found["profile"], found["banner"]) == ("gtiff", "SECRET//NOFORN")


def test_a_lost_side_car_leaves_the_claim_and_a_side_car_makes_one(tmp_path):
    path = nga(tmp_path / "a.tif", nmis_in="sidecar")
    (tmp_path / "a.xml").rename(tmp_path / "b.xml")
    report = rio_nsif.validate(path)
    assert (report.profile, [each.rule for each in report.errors]) == (
        "nga-geotiff",
        ["nmis-present"],
    )
    (plain := tmp_path / "b.tif").write_bytes(SCENE.read_bytes())
    assert rio_nsif.validate(plain).profile == "nga-geotiff"
