"""CGM graphics: what they draw, their SVG, and what flawed or hostile ones do."""

import io
import math
import os
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from PIL import Image

import rio_nsif
from fixtures.make import edge, element, fill, line, metafile, text
from rio_nsif.cgm import lettering, paint, reader
from rio_nsif.cgm.paint import Painter
from rio_nsif.cgm.reader import CgmReader
from rio_nsif.cgm.shapes import Box, Text
from rio_nsif.cgm.svg import to_svg
from tests.support import built, needs_corpus, run
from tests.support.folders import CORPUS, EXPECTED, FIXTURES

RED, GREEN, BLUE = b"\xff\0\0", b"\0\xff\0", b"\0\0\xff"
SQUARE = element(4, 11, 20, 20, 80, 80)
WITH_GRAPHICS = [
    name
    for name in EXPECTED
    for part in "1060A 1122A 1130F 3051e 3060a 3063f 3113g 3059a 3073a WithBE CGM_ANNO".split()
    if part in name
]


def read(*body, **options):
    return CgmReader().read(metafile(*body, **options))


def painted(shapes, size=(100, 100), origin=(0, 0)):
    picture = Image.new("RGB", size)
    Painter(picture).paint(shapes, origin, 1)
    return np.asarray(picture)


def drawn(*body):
    shapes, problems = read(*body)
    assert problems == []
    return painted(shapes)


def inked(pixels):
    """Left, top, right and bottom of all that is not black."""
    return Image.fromarray(pixels).getbbox()


def bounds(shapes):
    return Box.around(corner for shape in shapes for corner in lettering.extent(shape).corners)


def with_graphics(*graphics, **fields):
    builder = rio_nsif.Builder()
    for graphic in graphics:
        builder.add_graphic(graphic, **fields)
    return io.BytesIO(built(builder))


SEGMENT = 30**2 * (math.pi / 4 - 0.5)  # between a quarter circle and its chord
SLICE = (50, 50, 80, 50, 50, 70, 1, 0, 0, 1)  # a quarter of an ellipse


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (SQUARE, 3600),
        (element(4, 7, 10, 10, 90, 10, 10, 70), 2400),
        (element(4, 12, 50, 50, 30), math.pi * 900),
        (element(4, 17, 50, 50, 80, 60, 45, 70), math.pi * (30 * 20 + 10 * 5)),
        (element(4, 16, 50, 50, 1, 0, 0, 1, 30, 0), math.pi * 900 / 4),
        (element(4, 16, 50, 50, 0, 1, 1, 0, 30, 0), math.pi * 900 * 3 / 4),
        (element(4, 16, 50, 50, 1, 0, 0, 1, 30, 1), SEGMENT),
        (element(4, 16, 50, 50, 1, 1, 5, 5, 30, 1), math.pi * 900),
        (element(4, 14, 80, 50, 68, 74, 50, 80, 1), SEGMENT),
        (element(4, 14, 80, 50, 20, 50, 50, 80, 0), math.pi * 900 * 3 / 4),
        (element(4, 19, *SLICE, 0), math.pi * 600 / 4),
        (element(4, 8, 0, 0, 1, 90, 0, 1, 0, 90, 3, 9, 9, 1, 39, 9, 1, 9, 39, 3), 4050 - 450),
    ],
)
def test_a_filled_shape_covers_the_area_that_geometry_gives(shape, area):
    assert drawn(fill(RED), shape)[..., 0].sum() / 255 == pytest.approx(area, rel=0.02)


@pytest.mark.parametrize(
    ("arc", "box"),
    [
        (element(4, 15, 50, 50, 1, 0, 0, 1, 30), (50, 50, 81, 81)),
        (element(4, 13, 20, 50, 50, 20, 80, 50), (20, 20, 81, 51)),
        (element(4, 13, 10, 10, 20, 10, 30, 10), (10, 10, 31, 11)),
        (element(4, 18, *SLICE), (50, 50, 81, 71)),
        (element(4, 2, 10, 10, 20, 10, 60, 70, 60, 90), (10, 10, 61, 91)),
    ],
)
def test_lines_and_arcs_lie_where_their_points_say(arc, box):
    assert inked(drawn(line(RED), arc)) == box


def test_a_metafile_whose_y_runs_up_is_drawn_above_its_origin():
    arc = element(4, 15, 0, 0, 1, 0, 0, 1, 30)
    shapes, _ = read(line(RED), arc, extent=(0, 0, 32767, 32767))
    assert inked(painted(shapes, origin=(50, 50))) == (50, 20, 81, 51)


def test_an_edge_is_centred_on_the_outline_and_has_square_corners():
    expected = np.zeros((100, 100, 3), "uint8")
    expected[18:83, 18:83], expected[23:78, 23:78] = tuple(RED), tuple(BLUE)
    assert np.array_equal(drawn(fill(BLUE), edge(RED, 5), SQUARE), expected)


@pytest.mark.parametrize(("style", "dashes"), [(1, 1), (2, 10), (3, 30), (4, 17), (5, 19)])
def test_each_line_type_has_its_own_pattern(style, dashes):
    row = drawn(line(RED, 1, style), element(4, 1, 5, 9, 40, 9, 95, 9))[9, :, 0] > 0
    assert (np.diff(row.astype(int)) == 1).sum() == dashes


@pytest.mark.parametrize(
    ("index", "steps"),
    [
        (1, {(0, 1)}),
        (2, {(1, 0)}),
        (3, {(-1, 1)}),
        (4, {(1, 1)}),
        (5, {(0, 1), (1, 0)}),
        (6, {(-1, 1), (1, 1)}),
    ],
)
def test_hatch_lines_run_in_the_direction_of_their_index(index, steps):
    ink = drawn(fill(RED, 3, index), SQUARE)[..., 0] == 255
    along = {
        (down, right)
        for down, right in [(0, 1), (1, 0), (1, 1), (-1, 1)]
        if all(ink[48 + down * n, 48 + right * n] for n in range(10))
    }
    assert along == steps


def test_hollow_draws_a_boundary_and_empty_draws_nothing():
    hollow = drawn(fill(RED, 0), SQUARE)
    assert (inked(hollow), hollow[50, 50].any()) == ((20, 20, 81, 81), False)
    assert not drawn(fill(RED, 4), SQUARE).any()


def test_a_polygon_set_hides_the_edges_that_it_flags():
    ink = drawn(fill(RED, 4), edge(RED), element(4, 8, 10, 10, 1, 90, 10, 0, 90, 90, 2))
    assert inked(ink) == (10, 10, 91, 11)


@pytest.mark.parametrize(
    "body",
    [
        fill(RED, 3) + SQUARE,
        line(RED, 3, 2) + element(4, 1, 5, 9, 95, 9),
        text(9, 50, "Ab", RED, 30),
    ],
)
def test_the_auxiliary_colour_fills_gaps_once_transparency_is_off(body):
    auxiliary = element(3, 3, GREEN)
    assert not drawn(auxiliary, body)[..., 1].any()
    assert (drawn(auxiliary, element(3, 4, 0), body)[..., 1] == 255).sum() > 50


def test_indexed_colour_and_scaled_widths_are_followed():
    modes = element(2, 2, 0) + element(2, 3, 1) + element(5, 34, b"\2", GREEN, BLUE)
    ink = drawn(modes, element(5, 4, b"\3"), element(5, 3, 3, 0), element(4, 1, 5, 9, 95, 9))
    assert (inked(ink), tuple(ink[8, 50])) == ((5, 8, 96, 11), tuple(BLUE))


def test_text_stands_on_its_point_and_follows_orientation_and_alignment():
    words = text(50, 50, "HH", RED, 20, font=1)
    assert inked(drawn(words)) == pytest.approx((51, 37, 78, 51), abs=2)
    assert inked(drawn(element(5, 16, -1, 0, 0, -1), words)) == pytest.approx(
        (36, 23, 50, 50), abs=2
    )
    centred = element(5, 18, 2, 3, 0, 0, 0, 0)
    assert inked(drawn(centred, words)) == pytest.approx((36, 44, 64, 58), abs=2)


def test_an_element_in_several_partitions_is_one_element():
    split = b"\x40\x3f" + b"\x80\x04\0\5\0\x09" + b"\0\4\0\x5f\0\x09"
    assert read(split) == read(element(4, 1, 5, 9, 95, 9))


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        (element(4, 9, 1, 2) * 3, "CGM CELL ARRAY is skipped: it is not supported (3 times)"),
        (element(6, 1, 1), "CGM element 1 of class 6 is skipped"),
        (element(4, 12, 5), "CGM CIRCLE is skipped: it is cut off"),
        (element(4, 15, 5, 5, 0, 0, 1, 1, 9), "it has no direction"),
        (element(5, 22, 2), "CGM INTERIOR STYLE is skipped: its value 2 is not supported"),
        (element(4, 4, 5, 5, 1, b"\xff", 2000, b"x" * 2000), "more than 1024 characters"),
    ],
)
def test_a_flawed_element_is_reported_and_the_rest_is_drawn(flaw, words):
    shapes, (problem,) = read(fill(RED), flaw, SQUARE)
    assert words in problem
    assert shapes == read(fill(RED), SQUARE).shapes


@pytest.mark.parametrize(
    ("data", "count", "words"),
    [
        (b"BEGMF 'clear text';", 0, "does not open as a binary CGM"),
        (metafile(SQUARE, SQUARE)[:-7], 1, "stops early: it is cut off"),
        (metafile(SQUARE, element(3, 1, 32), SQUARE), 1, "VDC INTEGER PRECISION"),
        (metafile(SQUARE, element(0, 3, "next"), SQUARE), 1, "more than one picture"),
    ],
)
def test_what_cannot_be_followed_ends_the_drawing(data, count, words):
    shapes, (problem,) = CgmReader().read(data)
    assert (len(shapes), words in problem) == (count, True)


def test_the_graphics_of_a_file_share_one_bound_on_points(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MOST_POINTS", 5000)
    path = tmp_path / "circles.nsf"
    path.write_bytes(with_graphics(*[metafile(element(4, 12, 0, 0, 32767) * 5)] * 3).getvalue())
    result = run("extract", path, tmp_path / "out")
    assert "graphic 2: its CGM stops early: the file's graphics have more than" in result.stderr
    assert len(list(tmp_path.glob("out/*.svg"))) == 2
    assert len(list(tmp_path.glob("out/*.cgm"))) == 3


@pytest.mark.parametrize(
    "body",
    [
        fill(RED) + element(4, 11, 0, 0, 2000, 2000) * 5000,
        line(RED, 1, 3) + element(4, 1, *[-32768, 0, 500, 1] * 4000),
        text(0, 500, "W" * 200, RED, 500) * 1000,
    ],
    ids=["areas", "dots", "letters"],
)
def test_painting_stops_when_its_work_runs_out(body, monkeypatch):
    monkeypatch.setattr(paint, "MOST_WORK", paint.MOST_WORK // 50)
    notes = rio_nsif.preview(with_graphics(metafile(body)), io.BytesIO()).notes
    assert "too much work" in notes[-1]


def test_a_grid_of_many_long_lines_is_within_the_bound():
    lines = b"".join(element(4, 1, 0, n, 2000, 2000 - n) for n in range(0, 2000, 2))
    assert rio_nsif.preview(with_graphics(metafile(line(RED), lines)), io.BytesIO()).notes == ()


_NUMBERS = st.sampled_from([0, 1, 2, 3, -1, 40, 90, 32767, -32768])
_ELEMENTS = st.builds(
    lambda code, numbers, tail: element(*code, *numbers, tail),
    st.sampled_from([*reader.PRIMITIVES, *reader.SETTERS]),
    st.lists(_NUMBERS, max_size=12),
    st.sampled_from([b"", b"\2Hi", b"\3\0\xe9<", b"\xff"]),
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(_ELEMENTS, min_size=4, max_size=12))
def test_any_elements_give_a_picture_and_well_formed_svg(body):
    shapes, _ = read(*body)
    picture = Image.new("RGB", (64, 64))
    Painter(picture).paint(shapes, (0, 0), 0.01)
    root = etree.fromstring(to_svg(shapes, "title"))
    assert len(root.xpath("*[local-name() = 'path' or local-name() = 'text']")) == len(shapes)
    assert all(map(math.isfinite, map(float, root.get("viewBox").split())))


def test_text_stays_text_in_svg(tmp_path):
    words = "</text><script>&amp; \xe9"
    source = with_graphics(metafile(text(5, 20, words + "\x1b", RED, font=3)), SNAME="<b>&")
    _, svg = rio_nsif.extract(source, tmp_path)
    title, element = etree.parse(svg).getroot()
    assert (title.text, element.text) == ("UNCLASSIFIED: <b>&", words + " ")
    assert (element.get("font-family"), element.get("font-style")) == ("Times, serif", "italic")


QT_RENDER = """
import sys
from PyQt5.QtGui import QGuiApplication, QImage, QPainter
from PyQt5.QtSvg import QSvgRenderer
application, svg = QGuiApplication([]), QSvgRenderer(sys.argv[1])
image = QImage(svg.defaultSize(), QImage.Format_RGB32)
image.fill(0)
painter = QPainter(image)
svg.render(painter)
painter.end()
image.save(sys.argv[2])
"""


def test_qt_draws_the_svg_as_we_draw_the_cgm(tmp_path):
    python, offscreen = "/usr/bin/python3", os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    if not os.access(python, os.X_OK) or subprocess.call([python, "-c", "import PyQt5.QtSvg"]):
        pytest.skip("PyQt5's SVG module is not installed")
    data = metafile(
        fill(BLUE) + edge(RED, 5) + element(4, 7, 10, 10, 90, 30, 40, 60),
        edge(GREEN, 3, 4) + element(4, 17, 120, 70, 160, 80, 110, 100),
        line(RED, 6, 2) + element(4, 15, 60, 100, 1, 0, -1, -1, 40),
    )
    _, svg = rio_nsif.extract(with_graphics(data), tmp_path)
    subprocess.run([python, "-c", QT_RENDER, svg, tmp_path / "qt.png"], env=offscreen, check=True)
    left, top, *size = map(int, etree.parse(svg).getroot().get("viewBox").split())
    ours = painted(CgmReader().read(data).shapes, size, (-left, -top)).astype(int)
    theirs = np.asarray(Image.open(tmp_path / "qt.png").convert("RGB"))
    assert abs(ours - theirs).max() < 100
    assert abs(ours - theirs).sum() < 0.02 * ours.sum()


def test_extract_writes_each_graphic_as_cgm_and_svg(tmp_path):
    names = {path.name for path in rio_nsif.extract(FIXTURES / "briefing.nsf", tmp_path)}
    assert names == {"text_1.txt"} | {f"graphic_{n}.{s}" for n in (1, 2) for s in ("cgm", "svg")}


@needs_corpus
@pytest.mark.parametrize("name", WITH_GRAPHICS)
def test_corpus_graphics_are_read_whole_and_fill_the_bounds_that_their_writers_gave(name):
    graphics = [g for g in rio_nsif.inspect(CORPUS / name).graphics if g.fields.get("STYPE") != "B"]
    assert graphics
    for graphic in graphics:
        shapes, problems = CgmReader().read(graphic.read())
        assert shapes
        assert problems == []
        if any(graphic.fields.get("SBND2", ())):
            (row, col), box = graphic.fields["SLOC"], bounds(shapes)
            found = box.top + row, box.left + col, box.bottom + row, box.right + col
            lettered = any(isinstance(shape, Text) for shape in shapes)
            slack = max(8, 0.1 * (box.right - box.left)) if lettered else 1
            given = *graphic.fields["SBND1"], *graphic.fields["SBND2"]
            assert found == pytest.approx(given, abs=slack)
