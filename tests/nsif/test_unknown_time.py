"""In NSIF 01.00, FDT stands in for an unknown time, and never passes for a real one."""

import pytest

import rio_nsif
from rio_nsif import Edits, Options
from tests.support import base, findings, run
from tests.support.geo import META, converted, rpcs

UNDATED = {key: META[key] for key in META if key != "collected"}
THEN, LATER = "20200102030405", "20210102030405"


def times(path):
    file = rio_nsif.inspect(path)
    return file.header["FDT"], *(image.fields["IDATIM"] for image in file.images)


@pytest.fixture
def undated(tmp_path):
    written = converted(tmp_path, options={"fields": {"FDT": THEN}})
    assert any("IDATIM repeats FDT" in note for note in written.notes)
    return written.path


def test_it_repeats_the_files_time_and_is_shown_as_unknown(undated):
    assert (times(undated), findings(undated)) == ((THEN, THEN), [])
    assert "unknown (IDATIM repeats FDT)" in run("info", undated).stdout


def test_a_location_grid_has_a_date_too(tmp_path):
    written = converted(tmp_path, meta=META, crs=None, transform=None, rpcs=rpcs())
    made, collected, *grids = times(written.path)
    assert (collected, set(grids)) == ("20240501100000", {made})
    assert not any("IDATIM" in note for note in written.notes)


@pytest.mark.parametrize("between", [None, "b.tif", "b.nsf", "b.ntf"])
@pytest.mark.parametrize("options", [{}, {"window": (1, 1, 9, 9)}, {"dst_crs": "EPSG:4326"}])
@pytest.mark.parametrize("profile", ["iif", "nga-geotiff"])
def test_a_profile_that_needs_the_time_still_asks(tmp_path, undated, between, options, profile):
    if between:
        undated = rio_nsif.convert(undated, tmp_path / between, options=Options(**options)).path
    with pytest.raises(rio_nsif.UsageError, match="collected"):
        rio_nsif.convert(undated, tmp_path / "c", profile=profile, meta=UNDATED)


def test_it_becomes_hyphens_in_nitf_and_comes_back(tmp_path, undated):
    notes = rio_nsif.convert(undated, later := tmp_path / "b.ntf").notes
    assert times(later)[1] == "-" * 14
    assert any(f"--set IDATIM={THEN}" in note for note in notes)
    rio_nsif.convert(later, back := tmp_path / "c.nsf")
    assert len(set(times(back))) == 1
    rio_nsif.convert(undated, kept := tmp_path / "d.ntf", options=Options(fields={"IDATIM": THEN}))
    assert times(kept)[1] == THEN


def test_it_follows_an_edit_of_the_files_time(undated):
    notes = rio_nsif.edit(undated, Edits(fields={"FDT": LATER})).notes
    assert times(undated) == (LATER, LATER)
    assert any(THEN in note for note in notes)
    rio_nsif.edit(undated, Edits(fields={"IDATIM": THEN}))
    rio_nsif.edit(undated, Edits(fields={"FDT": "20220102030405"}))
    assert times(undated)[1] == THEN


def test_a_real_time_that_equals_the_files_gets_a_note(tmp_path):
    written = converted(tmp_path, options={"fields": {"FDT": THEN, "IDATIM": THEN}})
    assert any("reads back as unknown" in note for note in written.notes)


def test_a_geotiff_between_does_not_make_it_real(tmp_path, undated):
    rio_nsif.convert(undated, tiff := tmp_path / "b.tif")
    assert times(rio_nsif.convert(tiff, tmp_path / "c.ntf").path)[1] == "-" * 14


def test_an_added_image_takes_its_new_files_time(tmp_path, undated):
    base().write(path := tmp_path / "b.nsf")
    rio_nsif.edit(path, Edits(add=[("image", undated)]))
    assert len(times(path)) == 3
    assert len(set(times(path))) == 1
