"""A description with nothing in it is a slip; one of comments is not."""

import pytest

from tests.support import run
from tests.support.folders import FIXTURES

SCENE = FIXTURES / "scene.tif"


@pytest.mark.parametrize("content", [None, b"", b" \r\n\t", b"\xef\xbb\xbf\n", b"\xff\xfe"])
@pytest.mark.parametrize("name", ["m.toml", "m.json"])
def test_an_empty_description_is_refused(tmp_path, name, content):
    (tmp_path / name).write_bytes(content or b"")
    for command in (
        ("convert", SCENE, tmp_path / "a.ntf"),
        ("edit", FIXTURES / "briefing.nsf", "-o", tmp_path / "b.nsf"),
        ("batch", "convert", SCENE, tmp_path / "out"),
    ):
        done = run(*command, "--meta", "" if content is None else tmp_path / name)
        assert (done.exit_code, " is empty; " in done.stderr) == (2, True), done.stderr
    assert list(tmp_path.iterdir()) == [tmp_path / name]


def test_comments_alone_are_accepted(tmp_path):
    (meta := tmp_path / "m.toml").write_text("# title = ...\n")
    assert run("convert", SCENE, tmp_path / "a.ntf", "--meta", meta).exit_code == 0
