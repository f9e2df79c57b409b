"""XML that is in no container is judged by the rules that need none."""

import pytest

import rio_nsif
from tests.support import run
from tests.support.folders import FIXTURES

RADAR = FIXTURES / "radar.xml"


@pytest.fixture
def nmis(tmp_path):
    target = tmp_path / "a.tif"
    meta = FIXTURES / "scene.toml"
    rio_nsif.convert(FIXTURES / "scene.tif", target, profile="nga-geotiff", meta=meta)
    return next(path for path in rio_nsif.extract(target, tmp_path / "parts") if "xml" in str(path))


def spoilt(source, folder, old, new):
    assert old in (text := source.read_text())
    (path := folder / "spoilt.xml").write_text(text.replace(old, new))
    return rio_nsif.validate(path)


def test_sound_documents_conform_and_say_what_is_left(nmis):
    for path, profile in ((RADAR, "sidd-xml"), (nmis, "nmis")):
        report = rio_nsif.validate(path)
        assert (report.profile, report.findings) == (profile, [])
        assert "in no container" in report.unchecked[-1]


def test_a_sidd_is_held_to_its_schema(tmp_path):
    report = spoilt(RADAR, tmp_path, "ProductClass>", "ProductKind>")
    assert {finding.rule for finding in report.errors} == {"sidd-schema"}


def test_a_sicd_is_held_to_its_schema(tmp_path):
    (path := tmp_path / "a.xml").write_text('<SICD xmlns="urn:SICD:1.3.0"/>')
    report = rio_nsif.validate(path)
    assert (report.profile, report.valid) == ("sicd-xml", False)


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [("gmd:abstract>", "gmd:purpose>", "nmis-occurrence"), ("</gmd:abstract>", "", "nmis-present")],
)
def test_nmis_is_held_to_its_rules(nmis, tmp_path, old, new, rule):
    assert rule in {finding.rule for finding in spoilt(nmis, tmp_path, old, new).errors}


def test_other_xml_and_a_profile_that_has_none_are_refused(tmp_path):
    (path := tmp_path / "a.xml").write_text("<note/>")
    assert run("validate", path).exit_code == 2
    assert "profile iif does not have" in run("validate", RADAR, "--profile", "iif").stderr
