import pytest
from lxml import html

import rio_nsif
from tests.support import base, built, needs_corpus, patched, rpf
from tests.support.folders import CORPUS

pytestmark = pytest.mark.usefixtures("in_tmp_path")
MARKUP = "<img src=x onerror=a()>&amp;"
NAME = "<b>a.nsf"


def written(name, **fields):
    builder = rio_nsif.Builder("nsif", **fields)
    builder.add_text("Words")
    builder.write(name)


def shown(value):
    root = html.fromstring(value._repr_html_())
    assert not root.xpath("//img | //b | //script")
    return [text.strip() for text in root.itertext()]


def test_a_file_shows_its_banner_and_fields_as_text():
    written(NAME, FTITLE=MARKUP, FSCLAS="S", FSCLSY="US")
    texts = shown(rio_nsif.inspect(NAME))
    assert texts[0] == "SECRET"
    assert texts[texts.index("FTITLE") + 1] == MARKUP


def test_a_report_shows_its_verdict_and_findings(tmp_path):
    (tmp_path / NAME).write_bytes(patched(built(base()), 11, b"<b>x"))
    texts = shown(rio_nsif.validate(NAME))
    assert texts[0] == f"{NAME} does not conform to nsif"
    assert any("STYPE is '<b>x'" in text for text in texts)
    assert "Not checked" in texts


def test_a_diff_shows_both_values():
    written(NAME, FTITLE="Old")
    written("b.nsf", FTITLE=MARKUP)
    texts = shown(rio_nsif.diff(NAME, "b.nsf"))
    assert texts[0] == f"{NAME} and b.nsf differ"
    assert texts[texts.index("Old") + 1] == MARKUP


@needs_corpus
def test_a_table_of_contents_shows_the_marking_of_its_frames(tmp_path):
    frame = CORPUS / "nitf/fromOSGEO/cadrg/001zc013.on1"
    rio_nsif.edit(frame, rio_nsif.Edits(marking="SECRET"), dst=frame.name)
    (tmp_path / "A.TOC").write_bytes(rpf.contents(frame.name, wrapped=True))
    assert shown(rio_nsif.inspect("A.TOC"))[0].startswith("SECRET")
