"""`info` of several files."""

import json

from tests.support import run
from tests.support.folders import FIXTURES

FILES = [FIXTURES / "briefing.nsf", FIXTURES / "scene.tif"]


def test_summaries_follow_one_another():
    done = run("info", *FILES)
    assert (done.exit_code, done.stdout) == (0, "\n".join(run("info", f).stdout for f in FILES))


def test_json_has_a_line_a_file_and_a_bad_one_stops_nothing(tmp_path):
    paths = [FILES[0], tmp_path / "absent.ntf", FIXTURES / "scene.toml", FILES[1]]
    done = run("info", "--json", *paths)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line["path"] for line in lines] == list(map(str, paths))
    assert ["error" in line for line in lines] == [False, True, True, False]
    assert (done.exit_code, done.stderr.count("Error: ")) == (2, 2)


def test_one_file_is_indented_and_a_bad_one_prints_no_json(tmp_path):
    assert run("info", "--json", FILES[0]).stdout.startswith('{\n  "')
    done = run("info", "--json", tmp_path / "absent.ntf")
    assert (done.exit_code, done.stdout) == (2, "")
