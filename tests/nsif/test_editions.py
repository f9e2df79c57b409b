"""NSIF 01.01 on request, and findings that cite a file's own edition."""

import io

import jbpy
import pytest

import rio_nsif
from rio_nsif import Options
from tests.support import base, built, findings, patched, run
from tests.support.folders import FIXTURES
from tests.support.sidd import gdal_read

SCENE = FIXTURES / "scene.tif"


def test_the_later_nsif_is_written_and_left_on_request(tmp_path):
    later, first = tmp_path / "a.nsf", tmp_path / "b.nsf"
    rio_nsif.convert(SCENE, later, options=Options(fields={"FVER": "01.01"}, overviews=True))
    rio_nsif.convert(later, first, options=Options(fields={"FVER": "01.00"}))
    paths = later, tmp_path / "a.nsf.r1", first
    assert [rio_nsif.inspect(path).format for path in paths] == ["NSIF01.01"] * 2 + ["NSIF01.00"]
    assert findings(later) == findings(first) == []
    assert (gdal_read(later) == gdal_read(SCENE)).all()
    judged = jbpy.Jbp().load(io.BytesIO(later.read_bytes()))
    assert judged["FileHeader"]["FVER"].isvalid()
    assert judged["ImageSegments"][0]["subheader"]["IDATIM"].value == "-" * 14
    assert built(rio_nsif.Builder(FVER="01.01")).startswith(b"NSIF01.01")


@pytest.mark.parametrize(("name", "version"), [("a.ntf", "01.01"), ("a.nsf", "02.10")])
def test_no_other_version_can_be_set(name, version, tmp_path):
    result = run("convert", SCENE, tmp_path / name, "--set", f"FVER={version}")
    assert (result.exit_code, "cannot be set" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("opening", "clause"),
    [
        ("NSIF01.00", "STANAG 4545 Table C-1-1 (Edition 1)"),
        ("NSIF01.01", "JBP, NSIF 01.01, after STANAG 4545 Table C-1-1"),
        ("NITF02.10", "MIL-STD-2500C and JBP, NITF 02.10, after STANAG 4545 Table C-1-1"),
    ],
)
def test_a_finding_cites_the_edition(opening, clause):
    (found,) = findings(patched(patched(built(base()), 0, opening), 11, "XX01"))
    assert found.clause == clause


@pytest.mark.parametrize(
    ("name", "value"), [("IDATIM", "2024----------"), ("IMAG", "/003"), ("ISCRSN", "H")]
)
def test_later_values_are_faults_only_in_the_first_edition(name, value):
    data = built(base())
    data = patched(data, rio_nsif.info(io.BytesIO(data))["images"][0]["offsets"][name], value)
    for opening, is_fault in (("NSIF01.00", True), ("NSIF01.01", False), ("NITF02.10", False)):
        assert (name in [found.field for found in findings(patched(data, 0, opening))]) == is_fault
