"""House profiles, registered in a program and offered by entry point."""

import json
import os
import subprocess
import sys

import pytest

import rio_nsif
from rio_nsif.profiles import Fault, house_profile, register, registry, rule
from tests.support import run, sidd
from tests.support.folders import FIXTURES

SCENE = FIXTURES / "scene.tif"
FACTS = {"station": "HARBOUR", "rights": "Ours", "title": "HB-1"}
PLUGIN = """
from rio_nsif.profiles import Fault, house_profile, rule

@rule("harbour-title", "Harbour style, 1")
def titled(file):
    if not file.header["FTITLE"].startswith("HB-"):
        yield Fault("file header", "FTITLE", None, "FTITLE does not open with HB-")

HARBOUR = house_profile("harbour", "nitf", suffixes=[".hbr"], required_facts=["rights"],
    rules=[titled], recognises=lambda file: file.header["OSTAID"] == "HARBOUR")
"""


@rule("harbour-title", "Harbour style, 1")
def title_is_numbered(file):
    """The title opens with HB-."""
    if not file.header["FTITLE"].startswith("HB-"):
        yield Fault("file header", "FTITLE", file.header.offset("FTITLE"), "it lacks HB-")


@pytest.fixture(autouse=True)
def harbour(monkeypatch):
    monkeypatch.setattr(registry, "_house", [])
    register(
        house_profile(
            "harbour",
            "nsif",
            suffixes=[".hbr"],
            required_facts=["rights", "station"],
            rules=[title_is_numbered],
            recognises=lambda file: file.header["OSTAID"] == "HARBOUR",
        )
    )


@pytest.fixture(params=["afresh", "copied"])
def source(request, tmp_path):
    if request.param == "afresh":
        return SCENE
    return rio_nsif.convert(SCENE, tmp_path / "plain.nsf").path


def test_it_converts_and_validates(source, tmp_path):
    written = rio_nsif.convert(source, tmp_path / "a.hbr", meta=FACTS)
    report = rio_nsif.validate(written.path)
    assert (written.profile, report.profile, report.findings) == ("harbour", "harbour", [])
    assert rio_nsif.info(written.path)["profile"] == "harbour"
    assert rio_nsif.validate(written.path, profile="nsif").valid


def test_its_facts_are_asked_for(source, tmp_path):
    with pytest.raises(rio_nsif.MissingFactsError, match="harbour profile needs rights, station"):
        rio_nsif.convert(source, tmp_path / "a.hbr")
    assert "REQUIRED. Copyright" in rio_nsif.meta_template(source, profile="harbour")
    assert not (tmp_path / "a.hbr").exists()


def test_what_breaks_its_rule_is_not_written(source, tmp_path):
    with pytest.raises(rio_nsif.WriteError, match=r"it lacks HB- \[harbour-title\]"):
        rio_nsif.convert(source, tmp_path / "a.hbr", meta=FACTS | {"title": "Other"})
    assert not (tmp_path / "a.hbr").exists()


def test_its_rule_gives_a_finding(tmp_path):
    rio_nsif.convert(SCENE, tmp_path / "a.nsf")
    result = run("validate", "--json", "--profile", "HARBOUR", tmp_path / "a.nsf")
    (found,) = json.loads(result.stdout)["findings"]
    assert (result.exit_code, found["rule"], found["offset"]) == (1, "harbour-title", 39)
    assert found["clause"] == "Harbour style, 1"


@pytest.mark.parametrize("base", ["iif", "nga-geotiff"])
def test_its_facts_are_listed_with_those_of_its_base(base, tmp_path):
    register(house_profile("port", base, required_facts="contact.email"))
    with pytest.raises(rio_nsif.MissingFactsError) as caught:
        rio_nsif.convert(SCENE, tmp_path / "a", profile="port")
    assert "contact.email" in caught.value.message
    assert "originator" in caught.value.message


def test_a_geotiff_rule_is_given_the_tags(tmp_path):
    @rule("port-artist", "Port style, 2", "warning")
    def artist_is_ours(tags):
        yield from [Fault("IFD 1", "Artist", None, tags["Artist"])] * (tags["Artist"] != "Port")

    register(house_profile("port", "nga-geotiff", rules=[artist_is_ours], recognises=bool))
    written = rio_nsif.convert(
        SCENE, tmp_path / "a.tif", profile="port", meta=FIXTURES / "scene.toml"
    )
    assert any("[port-artist]" in note for note in written.notes)
    report = rio_nsif.validate(written.path)
    assert (report.profile, [f.rule for f in report.warnings]) == ("port", ["port-artist"])


@pytest.mark.parametrize(
    "check",
    [
        lambda file: file.header["NOSUCH"],
        lambda file: ["wrong"],
        lambda file: False,
        lambda file: [Fault("", "", "39", "")],
        lambda file: file.header.number("FTITLE2"),
    ],
)
def test_a_rule_that_fails_gives_no_verdict(check):
    register(house_profile("port", "nsif", rules=[rule("port-1", "Port style")(check)]))
    result = run("validate", "--profile", "port", FIXTURES / "briefing.nsf")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "briefing.nsf: the rule port-1 of profile port failed" in result.stderr


@pytest.mark.parametrize(
    ("name", "base", "given", "words"),
    [
        ("iif", "nsif", {}, "iif belongs to the profile iif"),
        ("port", "nsif", {"suffixes": [".NTF"]}, ".ntf belongs to the profile nitf"),
        ("port", "nsif", {"suffixes": ["prt"]}, "no extension"),
        ("Port 1", "nsif", {}, "cannot name a profile"),
        ("port", "cog", {}, "no profile 'cog' here"),
        ("port", "nsif", {"required_facts": ["rihgts"]}, "did you mean rights"),
        ("port", "sidd", {"rules": rule("category", "1")(len)}, "that sidd waives"),
        ("port", "nsif", {"recognises": "PORT"}, "must be a function"),
        ("port", "nsif", {"rules": [len]}, "lacks the decorator"),
    ],
)
def test_a_wrong_definition_is_refused(name, base, given, words):
    with pytest.raises(rio_nsif.UsageError, match=words):
        register(house_profile(name, base, **given))


def test_another_package_offers_one_by_entry_point(tmp_path):
    (tmp_path / "harbour.py").write_text(PLUGIN)
    (about := tmp_path / "harbour-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: harbour\nVersion: 1\n")
    (about / "entry_points.txt").write_text(
        "[rio_nsif.profiles]\nharbour = harbour:HARBOUR\nbroken = harbour:ABSENT\n"
    )
    (tmp_path / "a.json").write_text(json.dumps(FACTS))

    def nsif(*arguments):
        return python("-m", "rio_nsif", *arguments)

    def python(*arguments):
        command = [sys.executable, *arguments]
        there = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.run(command, cwd=tmp_path, env=there, capture_output=True, text=True)

    assert "needs rights" in nsif("convert", SCENE, "a.hbr").stderr
    done = nsif("batch", "convert", SCENE, "out", "--profile", "harbour", "--meta", "a.json")
    assert json.loads(done.stdout)["output"].endswith("scene.hbr")
    done = nsif("validate", "out")
    assert (done.returncode, "conforms to profile harbour" in done.stdout) == (0, True)
    (warning,) = [line for line in done.stderr.splitlines() if "plugin" in line]
    assert "the plugin harbour:ABSENT for profile broken failed" in warning
    code = "import harbour, rio_nsif; print(rio_nsif.validate('out/scene.hbr').profile)"
    assert python("-c", code).stdout == "harbour\n"


def test_a_house_fault_is_not_kept_from_the_source(tmp_path):
    rio_nsif.convert(SCENE, bad := tmp_path / "a.nsf", meta=FACTS | {"title": "Other"})
    assert not rio_nsif.validate(bad).valid
    with pytest.raises(rio_nsif.WriteError, match="harbour-title"):
        rio_nsif.convert(bad, tmp_path / "a.hbr")


def test_it_does_not_switch_off_a_narrower_profile(tmp_path):
    sidd.make(path := tmp_path / "a.ntf", meta={"station": "HARBOUR"})
    report = rio_nsif.validate(path)
    assert report.profile == "sidd"
    assert "the profile harbour, which recognises it too" in " ".join(report.unchecked)


def test_a_batch_does_not_pass_over_a_profile_that_its_workers_lack(tmp_path):
    with pytest.raises(rio_nsif.UsageError, match="do not know the profile harbour"):
        rio_nsif.batch_validate(SCENE)
    with pytest.raises(rio_nsif.UsageError, match="do not know the profile harbour"):
        rio_nsif.batch_convert(SCENE, tmp_path, suffix=".hbr")
