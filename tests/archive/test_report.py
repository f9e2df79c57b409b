"""The delivery report: its words, its mends, its charts, and the page in a browser."""

import base64
import hashlib
import io
import json
import os
import shlex
import shutil
from pathlib import Path

import pytest
import shapely
from lxml import html

import rio_nsif
from fixtures.make import element, line, metafile
from rio_nsif.archive.page.charts import HEIGHT, WIDTH, charts_of
from rio_nsif.archive.page.mends import NO_COMMAND, mends_for
from rio_nsif.reports.findings import UNDECODED
from tests.support import (
    base,
    built,
    edited,
    findings,
    geotiff,
    needs_tool,
    noise,
    patched,
    run,
    tool,
)
from tests.support.folders import FIXTURES

MARKUP = '<img src=x onerror="document.title=1"></dd><script>document.title=1</script>'
GOOD = built(base(IID2="Harbour"))
OFFSETS = rio_nsif.info(io.BytesIO(GOOD))["offsets"]
IMAGE_OFFSETS = rio_nsif.info(io.BytesIO(GOOD))["images"][0]["offsets"]
RED_LINE = metafile(line(b"\xff\0\0"), element(4, 1, 1, 1, 8, 8))
LONG = patched(GOOD, OFFSETS["FL"], f"{len(GOOD) + 5:012}")


@pytest.fixture(scope="module")
def delivery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("delivery")
    (folder / "marked.nsf").write_bytes(edited(GOOD, marking="USA SECRET//NOFORN"))
    (folder / "title.nsf").write_bytes(edited(GOOD, fields={"FTITLE": MARKUP}))
    (folder / "long <b>.nsf").write_bytes(LONG)
    (folder / "junk.nsf").write_bytes(b"junk")
    for number in range(12):
        (folder / f"plain{number}.nsf").write_bytes(GOOD)
    rio_nsif.convert(FIXTURES / "scene.tif", folder / "scene.nsf", meta=FIXTURES / "scene.toml")
    return folder, run("report", folder, "-o", folder / "page.html", "-j", 1)


BANNER = "UNKNOWN CLASSIFICATION IN 1 FILE//SECRET//NOFORN"


def test_an_unreadable_file_is_listed_fails_the_run_and_opens_the_banner(delivery):
    folder, result = delivery
    page = html.parse(folder / "page.html").getroot()
    assert result.exit_code == 2
    assert [each.text for each in page.find_class("banner")] == [BANNER] * 2
    cards = {Path(card.findtext(".//h3")).name: card for card in page.iter("article")}
    assert len(cards) == 17
    assert "Unreadable" in cards["junk.nsf"].text_content()
    assert cards["scene.nsf"].find("img").get("src").startswith("data:image/jpeg")
    for name, card in cards.items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() in card.text_content()


def test_three_commands_end_with_one_summary(delivery):
    folder, result = delivery
    summary = "17 files: 1 failed, 1 invalid, 15 valid\n  error file-length: 1 file\n"
    assert result.stderr.endswith(summary)
    assert run("validate", folder).stderr.endswith(summary)
    assert run("batch", "validate", folder, "-j", 1).stderr == summary
    as_json = run("validate", "--json", folder)
    assert len([json.loads(line) for line in as_json.stdout.splitlines()]) == 17
    assert "17 files" not in as_json.stderr


def test_a_cut_off_file_may_hide_a_higher_marking(tmp_path):
    (tmp_path / "cut.nsf").write_bytes(GOOD[: IMAGE_OFFSETS["ISCLAS"]])
    done = rio_nsif.report(tmp_path, io.BytesIO(), jobs=1)
    assert (done.valid, done.banner) == (False, "UNKNOWN CLASSIFICATION IN 1 FILE//UNCLASSIFIED")


def test_bare_xml_brings_its_marking(tmp_path):
    whole = "<SICD><CollectionInfo><Classification>SECRET</Classification></CollectionInfo></SICD>"
    for text, banner in (whole, "SECRET"), (whole[:-9], "UNKNOWN CLASSIFICATION IN 1 FILE//SECRET"):
        (path := tmp_path / "a.xml").write_text(text)
        assert rio_nsif.report(path, io.BytesIO(), jobs=1).banner == banner


def test_pixels_are_decoded_when_asked_for(tmp_path):
    (path := tmp_path / "a.nsf").write_bytes(GOOD)
    for pixels in (False, True):
        rio_nsif.report(path, page := io.BytesIO(), jobs=1, pixels=pixels)
        assert (UNDECODED.encode() in page.getvalue()) != pixels


def test_a_refusal_leaves_every_file_as_it_was(tmp_path):
    (source := tmp_path / "a.nsf").write_bytes(GOOD)
    (page := tmp_path / "a.html").write_text("old")
    assert "--overwrite" in run("report", source, "-o", page).stderr
    assert "one of the files" in run("report", source, "-o", source, "--overwrite").stderr
    with pytest.raises(TypeError, match="colour"):
        rio_nsif.report(source, page, overwrite=True, colour=True)
    assert (source.read_bytes(), page.read_text()) == (GOOD, "old")


@pytest.mark.parametrize(
    ("data", "rule", "filled"),
    [
        (LONG, "file-length", {}),
        (GOOD + b"\0\0", "trailing-bytes", {}),
        (patched(GOOD, OFFSETS["CLEVEL"], "07"), "complexity-level", {}),
        (patched(GOOD, OFFSETS["FDT"], "20240231"), "field-date", {"VALUE": "20960229120000"}),
        (
            patched(GOOD, IMAGE_OFFSETS["IDATIM"], "20240231000000"),
            "field-date",
            {"VALUE": "20240229120000"},
        ),
        (
            patched(GOOD, IMAGE_OFFSETS["ISCLAS"], "SUS"),
            "security-file-level",
            {"BANNER": "'USA SECRET'"},
        ),
        (
            edited(GOOD, add=[("graphic", RED_LINE)], fields={"graphic.1.SCOLOR": "M"}),
            "cgm-colour",
            {"VALUE": "C"},
        ),
        (None, "profile-unclaimed", {"META": shlex.quote(str(FIXTURES / "scene.toml"))}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_offered_command_mends(data, rule, filled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = Path("-it's $a; b.dat")
    path.write_bytes(data) if data else geotiff(tmp_path / path, noise((9, 9)))
    report = rio_nsif.validate(path)
    rules = [finding.rule for finding in report.findings]
    command = mends_for(report, str(path))[rules.index(rule)].command
    for word, value in filled.items():
        command = command.replace(word, value)
    result = run(*shlex.split(command)[1:])
    assert result.exit_code == 0, result.output
    assert findings(path if data else "NEW.tif") == []


def test_no_repair_is_offered_for_a_file_that_is_cut_off(tmp_path):
    (path := tmp_path / "cut.nsf").write_bytes(GOOD[:-20])
    assert set(mends_for(rio_nsif.validate(path), str(path))) == {NO_COMMAND}


def ring_of(path):
    numbers = [float(number) for number in path.strip("MZ").split()]
    return shapely.Polygon(zip(numbers[::2], numbers[1::2], strict=True))


def test_a_footprint_is_whole_across_the_antimeridian_and_around_a_pole():
    halves = [shapely.box(179, 10, 180, 11), shapely.box(-180, 10, -179, 11)]
    plain, south = charts_of([halves, [], [shapely.box(-180, -90, 180, -88)]])
    middle = pytest.approx((WIDTH / 2, HEIGHT / 2), abs=1)
    assert {"179°E", "180°", "179°W"} <= {line.label for line in plain.lines}
    assert ring_of(plain.footprints[0]).centroid.coords[0] == middle
    assert ring_of(south.footprints[2]).centroid.coords[0] == middle
    assert "89°S" in {line.label for line in south.lines}


def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1200,1400"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


@needs_tool("chromium")
@needs_tool("chromedriver")
@needs_tool("pdftotext")
def test_in_a_browser_it_filters_prints_and_keeps_markup_as_text(delivery, tmp_path):
    with chromium() as browser:

        def listed():
            names = browser.find_elements("css selector", "article:not([hidden]) h3")
            return [Path(each.get_attribute("textContent")).name for each in names]

        browser.get((delivery[0] / "page.html").as_uri())
        (pdf := tmp_path / "page.pdf").write_bytes(base64.b64decode(browser.print_page()))
        browser.find_element("name", "words").send_keys("ONERROR")
        assert listed() == ["title.nsf"]
        card = browser.find_element("css selector", "article:not([hidden])")
        assert MARKUP in card.get_attribute("textContent")
        assert not browser.find_element("css selector", "svg a").is_displayed()
        browser.find_element("link text", "file-length").click()
        assert listed() == ["long <b>.nsf"]
        assert browser.find_element("id", "shown").text.startswith("Filtered: 1 of 17")
        assert browser.title == f"{BANNER}: delivery report"
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
        assert browser.get_log("browser") == []
    sheets = tool("pdftotext", pdf, "-").split("\f")[:-1]
    assert len(sheets) > 2
    assert {sheet.count(BANNER) for sheet in sheets} == {2}
    assert "".join(sheets).count("SHA-256") == 17


def test_what_a_folder_holds_besides_is_named_and_a_broken_r_set_fails(tmp_path):
    (folder := tmp_path / "delivery").mkdir()
    (folder / "a.nsf").write_bytes(built(base()))
    (folder / "<b>.xml").write_text("<SIDD/>")
    assert "1 other file (<b>.xml)" in run("validate", folder).stdout
    assert run("report", folder, "-o", page := tmp_path / "a.html").exit_code == 0
    assert "1 other file (&lt;b&gt;.xml)" in page.read_text()
    (folder / "a.nsf.r1").write_bytes(bytes(500))
    assert run("validate", folder).exit_code == 2
