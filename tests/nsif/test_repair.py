"""`edit --repair` mends what has one right answer, and lists the rest."""

import io

import pytest

import rio_nsif
from rio_nsif import Edits, Tre
from tests.support import (
    base,
    built,
    edited,
    findings,
    inspected,
    needs_corpus,
    parsed,
    patched,
    run,
)
from tests.support.folders import CORPUS, EXPECTED

pytestmark = pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")


def whole():
    builder = base(tres=[Tre("ONE", b"1" * 60_000), Tre("TWO", b"2" * 60_000)])
    builder.add_text("Hello")
    return built(builder)


def offset_of(data, name):
    file = inspected(data)
    holders = [file.header, *(s.fields for s in file.segments)]
    holders += [entry for kind in ("image", "text") for entry in file.header[kind]]
    return next(values.offset(name) for values in holders if name in values)


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("FL", "0" * 12),
        ("FL", "9" * 11 + "8"),
        ("HL", "000001"),
        ("LISH", "000500"),
        ("LI", "0000000001"),
        ("LTSH", "0999"),
        ("CLEVEL", "07"),
        ("IXSOFL", "000"),
        ("IXSOFL", "002"),
        ("DESITEM", "007"),
        ("FTITLE", "\0" * 80),
        ("IDLVL", "  1"),
        ("IDLVL", "1  "),
    ],
)
def test_a_fault_with_one_right_answer_is_mended(tmp_path, name, wrong):
    good = whole()
    (path := tmp_path / "a.nsf").write_bytes(patched(good, offset_of(good, name), wrong))
    assert run("validate", "--strict", path).exit_code == 1
    result = run("edit", path, "--repair")
    assert (result.exit_code, path.read_bytes()) == (0, good)
    assert name in result.stdout


def test_padding_at_the_end_goes_and_other_bytes_stay():
    good = whole()
    assert edited(good + bytes(100), repair=True) == good
    done = rio_nsif.edit(io.BytesIO(good + b"data"), Edits(repair=True), out := io.BytesIO())
    assert out.getvalue().endswith(b"data")
    assert [finding.rule for finding in done.remaining] == ["trailing-bytes"]


def test_a_streaming_header_is_put_at_the_front():
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    builder = base()
    builder.write(pipe := Pipe())
    assert b"STREAMING_FILE_HEADER" in pipe.getvalue()
    assert edited(pipe.getvalue(), repair=True) == built(builder)


def test_a_sound_file_is_left_alone(tmp_path):
    (path := tmp_path / "a.nsf").write_bytes(whole())
    before = path.stat().st_mtime_ns
    assert "nothing needs to change" in run("edit", path, "--repair").stdout
    assert path.stat().st_mtime_ns == before


def test_a_cut_file_is_not_made_to_look_whole(tmp_path):
    cut = built(base())[:-7]
    (path := tmp_path / "a.nsf").write_bytes(cut)
    result = run("edit", path, "--repair")
    assert (result.exit_code, path.read_bytes()) == (1, cut)
    assert "not mended" in result.stdout


@needs_corpus
@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith("nitf/")])
def test_repair_adds_no_fault_and_keeps_all_data(name):
    old = (CORPUS / name).read_bytes()
    new = edited(old, repair=True)
    faults = [{(f.rule, f.field) for f in findings(data)} for data in (old, new)]
    assert faults[1] <= faults[0]
    kept = [[part.read() for part in inspected(data).segments] for data in (old, new)]
    assert kept[1] == kept[0][: -1 if parsed(old).replaced else None]
    assert edited(new, repair=True) == new
