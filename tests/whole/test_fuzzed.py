"""The fuzz targets on their seeds and a few mutations, and the faults that damaged input showed."""

import io
import struct
from pathlib import Path
from random import Random

import numpy as np
import pytest
import shapely

import rio_nsif
from rio_nsif import ReadError, UsageError
from rio_nsif.biif import streaming
from rio_nsif.biif.file_to_draft import draft_of
from rio_nsif.files.sources import StreamSource
from rio_nsif.geo.decode import Codes, decode
from rio_nsif.geo.models import fit_affine
from rio_nsif.geo.outlines import densified, to_geojson
from rio_nsif.tiff.geokeys import read_keys
from rio_nsif.tiff.reader import Tiff
from tests.fuzz import seeds, targets
from tests.fuzz.targets import TARGETS
from tests.support import base, built, edited, findings, inspected, noise, parsed, patched
from tests.support.nga import DOUBLE, LONG, SHORT, rewritten
from tests.support.sidd import make

pytestmark = pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
MUTATIONS = 50
ONE_PIXEL = {256: (SHORT, [1]), 257: (SHORT, [1]), 273: (LONG, [0]), 279: (LONG, [1])}


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_meets_only_our_own_errors(name):
    target, random = TARGETS[name], Random(name)
    sound = target.seeds()
    target.check(sound[0])  # so that it cannot pass by refusing everything
    damaged = [target.mutated(random.choice(sound), random) for _ in range(MUTATIONS)]
    assert len(set(damaged) - set(sound)) > MUTATIONS / 2
    for data in sound + damaged:
        target.run(data)


def with_lengths(data, values, **changes):
    for name, change in changes.items():
        digits = len(values.raw(name))
        data = patched(data, values.offset(name), f"{values[name] + change:0{digits}}")
    return data


def test_a_file_header_that_runs_into_its_first_segment_is_edited_in_place():
    builder = rio_nsif.Builder(tres=[rio_nsif.Tre("NOTE", b"abc")])
    builder.add_text("Words")
    data = built(builder)
    data = with_lengths(data, inspected(data).header, XHDL=1)
    assert edited(data) == data
    title = inspected(data).header.offset("FTITLE")
    assert edited(data, fields={"FTITLE": "New"}) == patched(data, title, "New")


def test_a_change_to_bytes_that_a_subheader_shares_with_its_data_is_refused():
    data = built(base(tres=[rio_nsif.Tre("NOTE", b"abc")]))
    data = with_lengths(data, inspected(data).header, LISH001=-2, LI001=2)
    assert edited(data, repair=True) == data
    with pytest.raises(UsageError, match="image 1 runs into what follows"):
        edited(data, replace_tres={"NOTE": b"xyz"})


def test_an_edit_keeps_the_pixels_that_a_streaming_header_brings():
    data = seeds.assembled(draft_of(parsed(built(base()))), streamed=True)
    file = inspected(data)
    header, start = parsed(data).parsed.to_bytes(), file.images[0].data_offset
    grown = start + 3 - len(header)
    header = with_lengths(header, file.header, FL=grown, LD001=grown)
    opening = header + data[len(header) : start] + b"new"
    data = data[: file.des[0].data_offset] + streaming.framed(opening)
    assert inspected(data).images[0].read().startswith(b"new")
    assert inspected(edited(data, fields={"FTITLE": "T"})).images[0].read().startswith(b"new")


class Metered(io.BytesIO):
    served = 0

    def read(self, size=-1):
        data = super().read(size)
        self.served += len(data)
        return data


def test_false_endings_of_a_streaming_header_cost_little():
    ending = streaming.framed(bytes(50_000))[-11:]
    file = Metered(data := bytes(60_000) + ending * 1000)
    assert streaming.find_replacement(StreamSource(file)) is None
    assert file.served < 2 * len(data)


def test_lengths_of_zero_do_not_make_999_images_of_one():
    data = built(base())
    at = inspected(data).header.offset("NUMI")
    data = data[:at] + b"999" + b"0" * 16 * 998 + data[at + 3 :]
    assert sum(image.parsed.length for image in parsed(data).images) < 3 * len(data)
    assert any(found.severity == "error" for found in findings(data))


def test_an_edit_does_not_compare_each_tre_with_every_other(monkeypatch):
    count, compared = 300, []
    content = rio_nsif.make_tre("MAPLOB", {"LOD": 1, "LAD": 1, "LSO": 0, "PSO": 0}).data
    source = io.BytesIO(seeds.overflowing((b"MAPLOB00043" + content) * count))
    equal = rio_nsif.Tre.__eq__
    monkeypatch.setattr(rio_nsif.Tre, "__eq__", lambda *pair: compared.append(1) or equal(*pair))
    done = rio_nsif.edit(source, rio_nsif.Edits(fields={"MAPLOB.LOD": 2}), dry_run=True)
    assert [change.field for change in done.changes].count("LOD") == count
    assert len(compared) < 20 * count


def test_a_second_jpeg_frame_does_not_hide_the_size_of_the_first():
    data = seeds.converted("nitf", noise((9, 40)), {"compress": "jpeg"})
    stream = inspected(data).images[0].read()
    at = stream.index(b"\xff\xc0")
    larger = patched(stream, at + 5, struct.pack(">HH", 500, 600))
    data = seeds.with_last_data(data, larger[:-2] + stream[at : at + 13] + stream[-2:])
    with pytest.raises(ReadError, match="600 by 500 pixels are more than a block has"):
        targets.pixels(data)


def tiff(data):
    return Tiff(StreamSource(io.BytesIO(data)))


def test_geokeys_that_share_their_values_without_end_are_refused():
    keys = {34735: (SHORT, [1, 1, 0, 600, *[2057, 34736, 600, 0] * 600])}
    data = rewritten(b"II*\0\0\0\0\0", [ONE_PIXEL | keys | {34736: (DOUBLE, [0.5] * 600)}])
    with pytest.raises(ReadError, match="GeoKeys of IFD 1 hold more than 262,144 values"):
        read_keys(tiff(data).directories[0])


def test_directories_that_share_their_values_without_end_are_damage():
    shared = 1 << 20
    entries = [(code, kind, 1, value) for code, (kind, (value,)) in ONE_PIXEL.items()]
    table = b"\5\0" + b"".join(struct.pack("<HHII", *e) for e in [*entries, (60000, 1, shared, 8)])
    starts = [8 + shared + number * (len(table) + 4) for number in range(40)]
    links = [struct.pack("<I", start) for start in (*starts, 0)]
    file = tiff(b"II*\0" + links[0] + bytes(shared) + b"".join(table + to for to in links[1:]))
    assert (len(file.directories), "exceed the file" in file.damage[0]) == (17, True)


def test_points_that_fit_only_a_flat_transform_fit_none():
    pixels = np.array([(0, 0), (9, 0), (0, 9), (9, 9)], float)
    assert fit_affine(pixels, pixels * (1, 5e-10)) is None


def test_a_wild_boundary_in_no_known_system_has_no_footprint():
    polygon = shapely.Polygon(
        [(5e5, 586968277765), (5e5, 5699880), (1e99, 5699880), (500160, 57e5), (5e5, 57e5)]
    )
    assert to_geojson([polygon], None) is None


def test_a_sidd_cut_anywhere_in_a_des_subheader_gets_findings(tmp_path):
    data = Path(make(tmp_path / "a.ntf").path).read_bytes()
    for kept in (2, 20, 27, 28, 30, 199):
        cut = data[: inspected(data).des[0].offset + kept]
        assert "subheader-length" in {found.rule for found in findings(cut, "sidd")}


def test_a_side_too_long_to_measure_is_not_divided():
    polygon = shapely.Polygon([(0, 0), (1, 0), (1e308, 1)])
    assert densified(polygon) == polygon


@pytest.mark.parametrize("name", ["\0", 'a"b', "\x85\n"])
def test_any_name_of_an_unknown_datum_leaves_a_system(name):
    crs = decode(Codes("ZZZ", "WE", name, "")).crs
    assert crs.name.startswith("Unknown datum ZZZ")


def test_a_mask_table_under_a_negative_count_of_blocks():
    data = next(each for each in seeds.images() if parsed(each).images[0].fields["IC"] == "M4")
    fields = parsed(data).images[0].fields
    data = patched(patched(data, fields.offset("NBPR"), "9999"), fields.offset("NBPC"), "-008")
    assert "NBPC" in {found.field for found in findings(data, "iif")}


def test_an_empty_rpfimg():
    data = seeds.frames()[0]
    data = patched(data, parsed(data).images[0].tres[0].offset + 6, "00000")
    assert "rpf-offsets" in {found.rule for found in findings(data)}
