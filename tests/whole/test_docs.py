"""The docs are true: examples run, references are current, and links lead somewhere."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rio_nsif.profiles.registry import all_profiles
from tests.support.folders import FIXTURES, ROOT

GENERATE = runpy.run_path(ROOT / "docs" / "generate.py")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN = [profile.name for profile in all_profiles()]
RULES = {rule.id for rules in GENERATE["rule_sets"]() for rule in rules.rules}


def examples(page):
    """Those that make a virtual environment are run by .ci/run."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    return [(language, code) for language, code in blocks if "-m venv" not in code]


def run_example(language, code, folder):
    if language == "python":
        (folder / "example.py").write_text(code, "utf-8")
    command = (
        [sys.executable, "example.py"]
        if language == "python"
        else ["bash", "-eo", "pipefail", "-c", code]
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run_in_order(page, tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    for language, code in examples(page):
        run_example(language, code, tmp_path)


@pytest.mark.parametrize(
    "context", list(GENERATE["all_commands"]()), ids=lambda each: each.command_path
)
def test_each_help_has_an_example_that_runs(context, tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    example = re.search(r"Example:\n(.+)", context.get_help())[1]
    assert context.command_path in example
    if "convert scene.tif" not in example:
        example = f"nsif convert scene.tif scene.nsf\n{example}"
    run_example("sh", example, tmp_path)


@pytest.mark.parametrize("name", GENERATE["PAGES"])
def test_a_generated_page_is_current(name):
    text = (GENERATE["FOLDER"] / name).read_text("utf-8")
    assert text == GENERATE["page"](name), "run python docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    assert [
        link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))
    ] == []


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [
        page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme
    ] == []


def test_the_conformance_page_names_every_rule_and_no_other():
    text = (ROOT / "docs" / "conformance.md").read_text("utf-8")
    assert set(re.findall(r"`([a-z][a-z0-9-]*)`", text)) - set(WRITTEN) == RULES - set(WRITTEN)
