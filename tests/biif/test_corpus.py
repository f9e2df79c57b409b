"""Files that others wrote: their segments, their bytes, and our verdict on the JITC's samples."""

import io
import json

import pytest

import rio_nsif
from tests.support import findings, needs_corpus, run
from tests.support.folders import CORPUS, EXPECTED

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")]

# No JITC sample has an error. These have warnings, each for the reason given.
JITC_WARNINGS = {
    # MULTI with one band, or signed: Table C-1-2 predates the JPEG 2000 profile.
    "p0_15a.ntf": {"representation", "category", "jpeg2000-rate"},
    "p1_04a.ntf": {"jpeg2000-rate"},
    "005_007_1024x1024_s_8_1_multi_j2c.ntf": {"representation"},
    # A spare row and column of blocks; Table C-1-3 asks only that they cover the image.
    "p1_05b.ntf": {"blocking"},
    # NROWS 8 and NCOLS 12, for subsampled components on a grid of 12 rows and 8 columns.
    "p1_07a.ntf": {"stream-size"},
    # SCOLOR is C, and all that it draws is white (Table C-1-5).
    "i_3060a.ntf": {"cgm-colour"},
    # NITF 2.0 is not bound by this standard.
    "U_1130F.NTF": {"security-file-caveats"},
    "U_3058B.NTF": {"igeolo-shape", "vq-codes"},
    # Paragraph 15 puts the lowest segment at (0, 0); Appendix 5, 4 lets it be elsewhere.
    **dict.fromkeys(
        ("i_3034c.ntf", "i_3034f.ntf", "ns3302a.nsf", "v_3301f.ntf"), frozenset({"base-location"})
    ),
    # Text that is not left-justified (paragraph 7b), and lone line feeds (paragraph 25).
    "ns3201a.nsf": {"field-justify", "text-line-ends"},
}
# Faults in other files that can be seen in their bytes.
ERRORS = {
    "Codice/blank_irepbands.ntf": {"category"},  # VIS with two bands
    "Green2007/TimeStep103498.ntf.r5": {"field-format"},  # FSCOP is "0000 "
    "WithBE.ntf": {"field-blank"},  # SCOLOR
    "fromGDAL/fake_nsif.ntf": {"subheader-length"},
    "fromGDAL/rgb16_11ABPP.ntf": {"field-date", "file-length", "trailing-bytes"},  # 0 February
    "fromGDAL/two_images_jpeg.ntf": {"display-level-unique"},
    "fromOSGEO/bugs/NITF21_CGM_ANNO_Uncompressed_unmasked.ntf": {
        "location-negative",  # SLOC
        "rpf-offsets",  # GDAL too calls its location table corrupt
    },
    "fromVTS/GHSarNITF20_good.ntf": {"stream-format", "jpeg-blocks"},  # IC is C3, with no JPEG
    "sarpy/iq.nitf": {"representation", "category"},  # MONO with two bands
}


def rules(name, severity):
    return {finding.rule for finding in findings(CORPUS / name) if finding.severity == severity}


def test_the_corpus_is_whole():
    assert len(EXPECTED) == 106
    assert JITC_WARNINGS.keys() <= {name.rpartition("/")[2] for name in EXPECTED}


@pytest.mark.parametrize("name", EXPECTED)
def test_info_lists_every_segment_and_the_file_writes_back_the_same(name):
    expected, path, out = EXPECTED[name], CORPUS / name, io.BytesIO()
    found = json.loads(run("info", "--json", path).stdout)
    assert found["format"] == expected["version"]
    for key in ("images", "graphics", "labels", "texts", "des"):
        assert len(found[key]) == expected[key]
    assert run("info", path).stdout.splitlines()[0] == found["banner"]
    rio_nsif.inspect(path).write(out)
    assert out.getvalue() == path.read_bytes()


@pytest.mark.parametrize("name", [name for name in EXPECTED if "/Jitc" in name])
def test_the_verdict_on_each_jitc_sample(name):
    found = {(finding.severity, finding.rule) for finding in findings(CORPUS / name)}
    assert found == {("warning", rule) for rule in JITC_WARNINGS.get(name.rpartition("/")[2], ())}


@pytest.mark.parametrize("name", ERRORS)
def test_real_faults_are_found(name):
    assert rules(f"nitf/{name}", "error") == ERRORS[name]


def test_a_streaming_header_from_the_jitc_is_replaced():
    path = CORPUS / "nitf/JitcNitf21Samples/ns3321a.nsf"
    assert path.read_bytes()[342:354] == b"9" * 12
    assert rio_nsif.inspect(path).header["FL"] == path.stat().st_size
