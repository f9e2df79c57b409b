"""Edits of NSIF and NITF files: what is asked for changes, and nothing else."""

import io
import json
import os
import subprocess
import sys

import jbpy
import pytest
import rasterio

import rio_nsif
from rio_nsif import Builder, Edits, Tre
from tests.support import (
    base,
    built,
    edited,
    findings,
    geotiff,
    inspected,
    needs_corpus,
    noise,
    parsed,
    run,
)
from tests.support.folders import CORPUS, EXPECTED, FIXTURES

NITF_FILES = [name for name in EXPECTED if name.startswith("nitf/")]
lenient = pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")


def rich():
    """Two images, a text attached to the second, and a DES."""
    builder = Builder("nitf", tres=[Tre("OURHDR", b"head")])
    builder.add_image(noise((10, 10)), tres=[Tre("FIRST", b"1")])
    builder.add_image(noise((4, 4)), tres=[Tre("SECOND", b"22")], IALVL=1, ILOC=(2, 3))
    builder.add_text("Hello", TXTALVL=2)
    builder.add_des(bytes(range(256)), DESID="MRGXMA", DESSHF=b"user")
    return built(builder)


def contents(data):
    return [
        (part.kind, part.read(), [(tre.tag, tre.data) for tre in part.tres])
        for part in inspected(data).segments
    ]


def sound(data):
    """The file as we read it, once our validator and jbpy have both accepted it."""
    assert findings(data) == []
    outside = jbpy.Jbp().load(io.BytesIO(data))
    assert outside["FileHeader"]["FL"].value == len(data) == outside.get_size()
    return inspected(data)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.ntf").write_bytes(rich())
    return tmp_path / "a.ntf"


@needs_corpus
@lenient
@pytest.mark.parametrize("name", NITF_FILES)
def test_retitling_changes_those_80_bytes_alone(name):
    old, title = (CORPUS / name).read_bytes(), "Ü" * 80
    new = edited(old, fields={"FTITLE": title})
    wanted = bytearray(old)
    wanted[39:119] = title.encode("latin-1")
    if parsed(old).replaced:  # a streamed file has its title in the closing header too
        at = old.rindex(old[:9]) + 39
        wanted[at : at + 80] = title.encode("latin-1")
    assert new == wanted
    assert inspected(new).header["FTITLE"] == title


@needs_corpus
@lenient
@pytest.mark.parametrize("name", NITF_FILES)
def test_adding_and_removing_gives_the_file_back(name):
    old = (CORPUS / name).read_bytes()
    file = inspected(old)
    try:
        grown = edited(old, add=[("text", b"More")], add_tres=[("file.OURTRE", b"x")])
    except rio_nsif.UsageError:
        assert {f.rule for f in findings(old)} & {"data-length", "segment-missing"}
        return
    assert inspected(grown).texts[-1].read() == b"More"
    back = edited(grown, remove=[f"text.{len(file.texts) + 1}"], remove_tres=["OURTRE"])
    if parsed(old).replaced:
        assert contents(back) == contents(old)[:-1]
    elif any(f.rule == "file-length" for f in findings(old)):
        assert contents(back) == contents(old)
    else:
        assert back == old


def test_a_change_of_the_same_length_is_patched_in_place(path):
    before = path.stat().st_ino
    result = run("edit", path, "--set", "ftitle=Harbour", "--set", "image.2.IID2=Inset")
    assert result.stdout == "file header: FTITLE '' -> 'Harbour'\nimage 2: IID2 '' -> 'Inset'\n"
    assert path.stat().st_ino == before
    with rasterio.open(f"NITF_IM:1:{path}") as dataset:
        assert (dataset.tags()["NITF_FTITLE"], dataset.tags()["NITF_IID2"]) == ("Harbour", "Inset")


def test_any_other_change_replaces_the_file_and_keeps_its_mode(path):
    path.chmod(0o640)
    before = path.stat()
    assert run("edit", path, "--set", "image.1.ICOM1=A remark").exit_code == 0
    assert (path.stat().st_ino != before.st_ino, path.stat().st_mode) == (True, before.st_mode)
    assert sound(path.read_bytes()).images[0].fields["NICOM"] == 1
    assert list(path.parent.iterdir()) == [path]


def test_a_dry_run_shows_both_values_and_changes_nothing(path):
    old = path.read_bytes()
    shown = json.loads(run("edit", path, "--set", "OSTAID=HERE", "--dry-run", "--json").stdout)
    change = {"where": "file header", "field": "OSTAID", "old": "UNK", "new": "HERE"}
    assert (shown["changes"], path.read_bytes()) == ([change], old)


def test_an_output_leaves_the_source_alone(path):
    old, out = path.read_bytes(), path.with_name("b.ntf")
    assert run("edit", path, "-o", out, "--remove", "des.1").exit_code == 0
    assert (path.read_bytes(), contents(out.read_bytes())) == (old, contents(old)[:-1])
    assert "--overwrite" in run("edit", path, "-o", out, "--remove", "des.1").stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "FTITLE=" + "x" * 81], "FTITLE"),
        (["--set", "FTITEL=x"], "did you mean FTITLE"),
        (["--set", "FL=1"], "follows from"),
        (["--set", "FSCLAS=Q"], "FSCLAS"),
        (["--set", "image.3.IID2=x"], "no such image"),
        (["--set", "NBPP=16"], "how the pixels are stored"),
        (["--remove", "text.2"], "there is no text.2"),
        (["--remove", "picture.1"], "no kind of segment"),
        (["--remove-tre", "FRIST"], "did you mean FIRST"),
        (["--add", "text=absent.txt"], "absent.txt"),
        (["--add", f"des={FIXTURES / 'radar.xml'}"], "des.2.DESID"),
        (["--add", f"graphic={FIXTURES / 'radar.xml'}"], "CGM"),
        (["--marking", "whatever"], "names no classification"),
        (["--marking", "RESTRICTED"], "needs its owner"),
        ([], "nothing to change"),
    ],
)
def test_what_cannot_be_done_is_refused_whole(path, arguments, words):
    old = path.read_bytes()
    result = run("edit", path, *arguments, *(["--set", "OSTAID=X"] if arguments else []))
    assert (result.exit_code, path.read_bytes()) == (2, old)
    assert words in result.stderr


def test_a_description_that_does_not_fit_is_not_cut():
    assert inspected(edited(rich(), meta={"title": "Harbour"})).header["FTITLE"] == "Harbour"
    with pytest.raises(rio_nsif.FieldError, match="FTITLE holds 80 characters"):
        edited(rich(), meta={"title": "x" * 81})


def test_tres_are_added_replaced_and_removed_by_segment():
    new = edited(
        rich(),
        add_tres=[("image.2.EXTRA", b"e"), ("text.1.NOTE", b"n")],
        replace_tres={"FIRST": b"one"},
        remove_tres=["file.OURHDR"],
    )
    assert sound(new).tres == []
    assert [tres for _, _, tres in contents(new)] == [
        [("FIRST", b"one")],
        [("SECOND", b"22"), ("EXTRA", b"e")],
        [("NOTE", b"n")],
        [],
    ]


def test_a_field_of_a_tre_is_set(tmp_path):
    path = rio_nsif.convert(FIXTURES / "scene.tif", tmp_path / "a.nsf").path
    before = (tmp_path / "a.nsf").read_bytes()
    (change,) = rio_nsif.edit(path, Edits(fields={"GEOPSB.DVR": "Geoid"})).changes
    assert (change.where, change.field, change.new) == ("file header, GEOPSB", "DVR", "Geoid")
    after = (tmp_path / "a.nsf").read_bytes()
    assert sum(old != new for old, new in zip(before, after, strict=True)) == len("Geoid")


def test_whole_tres_overflow_into_one_des_that_is_reused():
    plain = built(base())
    assert sound(edited(plain, add_tres=[("BIG", b"x" * 99_974)])).des == []
    two = edited(plain, add_tres=[("ONE", b"1" * 60_000), ("TWO", b"2" * 60_000)])
    three = edited(two, add_tres=[("THREE", b"3" * 60_000)])
    for data, spilt in ((two, 1), (three, 2)):
        (des,) = (file := sound(data)).des
        assert (file.images[0].fields["IXSOFL"], des.fields["DESITEM"]) == (1, 1)
        assert des.data_length == spilt * 60_011
    assert edited(three, remove_tres=["ONE", "TWO", "THREE"]) == plain


def test_a_tre_of_99985_bytes_just_fits():
    file = sound(edited(built(base("nitf")), add_tres=[("file.BIG", b"x" * 99_985)]))
    assert (file.des, file.header["XHDL"]) == ([], 99_999)


def test_overflow_links_follow_when_segments_move(tmp_path):
    big = [("image.2.ONE", b"1" * 60_000), ("image.2.TWO", b"2" * 60_000)]
    new = edited(
        edited(rich(), add_tres=big),
        remove=["image.1", "des.1"],
        fields={"image.2.IALVL": 0, "image.2.ILOC": (0, 0)},
    )
    (des,) = (file := sound(new)).des
    assert (file.images[0].fields["IXSOFL"], des.fields["DESITEM"]) == (1, 1)
    (tmp_path / "a.ntf").write_bytes(new)
    with rasterio.open(tmp_path / "a.ntf") as dataset:
        assert dataset.tags(ns="TRE")["ONE"] == "1" * 60_000
    assert inspected(edited(new, remove=["image.1"])).des == []


def test_segments_are_added_and_replaced(path):
    (text := path.with_name("note.txt")).write_text("Grüße\n", "utf-16")
    (data := path.with_name("data.bin")).write_bytes(b"\0\1")
    (graphic := path.with_name("a.cgm")).write_bytes(
        rio_nsif.inspect(FIXTURES / "briefing.nsf").graphics[0].read()
    )
    result = run(
        *("edit", path, "--add", f"text={text}", "--add", f"graphic={graphic}"),
        *("--add", f"des={data}", "--set", "des.2.DESID=MRGXMA", "--replace", f"des.1={data}"),
    )
    assert result.exit_code == 0
    file = sound(path.read_bytes())
    assert file.texts[1].read().decode() == "Grüße\r\n"
    assert [(d.fields["DESID"], d.read()) for d in file.des] == [
        ("MRGXMA", b"\0\1"),
        ("MRGXMA", b"\0\1"),
    ]
    assert (file.graphics[0].read(), file.graphics[0].fields["SDLVL"]) == (graphic.read_bytes(), 3)
    assert (0, 0) < file.graphics[0].fields["SBND2"] > file.graphics[0].fields["SBND1"]


def test_an_image_is_added_from_any_raster_and_clevel_follows(path):
    pixels = noise((2, 2049))
    assert (
        run("edit", path, "--add", f"image={geotiff(path.with_name('b.tif'), pixels)}").exit_code
        == 0
    )
    assert sound(path.read_bytes()).header["CLEVEL"] == 5
    with rasterio.open(f"NITF_IM:2:{path}") as dataset:
        assert (dataset.read(1) == pixels).all()
    assert inspected(edited(path.read_bytes(), remove=["image.3"])).header["CLEVEL"] == 3


def test_a_compressed_image_replaces_another_without_being_decoded():
    other = io.BytesIO()
    rio_nsif.write(noise((8, 8)), other, profile="nitf", options=rio_nsif.Options(compress="jpeg"))
    second = sound(edited(rich(), replace={"image.2": other.getvalue()})).images[1]
    assert second.read() == inspected(other.getvalue()).images[0].read()
    assert [second.fields[name] for name in ("IDLVL", "IALVL", "ILOC")] == [2, 1, (2, 3)]


def test_a_more_highly_marked_image_is_not_put_in_an_unclassified_file():
    secret = Builder("nitf", FSCLAS="S", FSCLSY="US")
    secret.add_image(noise((4, 4)))
    with pytest.raises(rio_nsif.UsageError, match="with marking"):
        edited(rich(), add=[("image", built(secret))])
    assert sound(edited(rich(), add=[("image", built(secret))], marking="USA SECRET"))


def test_what_was_attached_to_a_removed_image_keeps_its_place():
    builder = Builder()
    builder.add_image(noise((10, 10)))
    builder.add_image(noise((4, 4)), IALVL=1, ILOC=(2, 3))
    builder.add_image(noise((2, 2)), IALVL=2, ILOC=(1, 1))
    last = sound(edited(built(builder), remove=["image.2"])).images[1]
    assert (last.fields["IALVL"], last.fields["ILOC"]) == (1, (3, 4))


def test_a_marking_reaches_every_segment():
    file = sound(edited(rich(), marking="NATO SECRET"))
    assert (file.header["FSCLAS"], file.header["FSCLSY"]) == ("S", "NS")
    names = "ISCLAS", "ISCLAS", "TSCLAS", "DECLAS"
    assert [part.fields[name] for part, name in zip(file.segments, names, strict=True)] == ["S"] * 4


def test_xml_takes_a_new_marking_too(path):
    rio_nsif.edit(path, Edits(marking="NATO SECRET", replace={"des.1": FIXTURES / "radar.xml"}))
    assert b'classification="S" ism:ownerProducer="NATO"' in rio_nsif.inspect(path).des[0].read()


def test_a_new_fault_between_fields_is_noted(path):
    (note, *_) = rio_nsif.edit(path, Edits(fields={"image.2.IDLVL": 1})).notes
    assert "leaves a new error" in note


@needs_corpus
@lenient
def test_nitf_2_0_is_edited_in_its_own_layout(tmp_path):
    old = next(CORPUS / name for name in EXPECTED if "U_1122A" in name).read_bytes()
    new = edited(
        old, marking="CONFIDENTIAL", add_tres=[("OURTRE", b"x")], fields={"image.1.ICOM1": "Hi"}
    )
    (tmp_path / "a.ntf").write_bytes(new)
    with rasterio.open(tmp_path / "a.ntf") as dataset:
        assert (dataset.tags()["NITF_FHDR"], dataset.tags()["NITF_ISCLAS"]) == ("NITF02.00", "C")
        assert dataset.tags(ns="TRE")["OURTRE"] == "x"
    assert [data for _, data, _ in contents(new)] == [data for _, data, _ in contents(old)]


KILLED = """
import os, sys, rio_nsif
from rio_nsif import Edits
edit, left = rio_nsif.edit, int(sys.argv[2])
edits = Edits(marking="NATO SECRET", add=[("text", b"More")] * int(sys.argv[3]))
def count(frame, event, function):
    global left
    if event == "c_return" and function.__name__ in ("write", "flush", "fsync", "urandom"):
        if frame.f_code.co_filename.endswith(("outputs.py", "patching.py")):
            if (left := left - 1) < 0:
                os._exit(9)
sys.setprofile(count)
edit(sys.argv[1], edits)
"""


@pytest.mark.parametrize("grows", [0, 1])
def test_an_edit_killed_at_any_step_leaves_a_whole_file(path, grows):
    old, steps = path.read_bytes(), 0
    new = edited(old, marking="NATO SECRET", add=[("text", b"More")] * grows)
    command = [sys.executable, "-c", KILLED, path]
    while status := subprocess.run([*command, str(steps), str(grows)], env=os.environ).returncode:
        assert status == 9
        assert findings(path) == []
        assert contents(path.read_bytes()) in (contents(old), contents(new))
        path.write_bytes(old)
        steps += 1
    assert steps >= 2
    assert contents(path.read_bytes()) == contents(new)
