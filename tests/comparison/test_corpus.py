"""For every corpus file and profile, each loss that GDAL or jbpy can see is in a note."""

import contextlib
import re
from pathlib import Path

import jbpy
import pytest
import rasterio

import rio_nsif
from tests.support import needs_corpus
from tests.support.folders import CORPUS, EXPECTED
from tests.support.markings import FACTS

PROFILES = "nsif", "nitf", "iif", "nga-geotiff", "gtiff", "cog"
#: These go into the output's own position, or are replaced by those of its coding.
REWRITTEN = {"GEOPSB", "PRJPSB", "GEOLOB", "MAPLOB", "GRDPSB", "REGPTB", "J2KLRA"}
SOURCES = [name for name in EXPECTED if "ECRG" not in name or "9s0" in name]
SOURCES += [str(path.relative_to(CORPUS)) for path in sorted(CORPUS.glob("geotiff/*.tif"))]


def _by_gdal(path):
    """Each thing that it has, with the word that a note of its loss must hold."""
    with rasterio.open(path) as dataset:
        # GDAL makes up a palette for one bit, and a nodata value for a short palette.
        is_palette = dataset.colorinterp[0].name == "palette"
        found = {
            "position": dataset.gcps[0]
            or not dataset.transform.is_identity
            or dataset.tags().get("NITF_IGEOLO"),
            "RPC": dataset.rpcs,
            "nodata": dataset.nodata is not None and not is_palette,
            "name": any(dataset.descriptions),
            "scale": set(dataset.scales) != {1},
            "offset": set(dataset.offsets) != {0},
            "look-up table": is_palette and dataset.tags().get("NITF_ABPP") != "01",
        }
        tres = set()
        with contextlib.suppress(UnicodeDecodeError):
            tres = {name.partition("_")[0] for name in dataset.tags(ns="TRE")} - REWRITTEN
        own = {
            name
            for name in dataset.tags()
            if not name.startswith(("NITF_", "TIFFTAG_", "AREA_", "OVR_"))
        }
        return {name for name, has in found.items() if has} | tres | own


def _by_jbpy(path):
    with Path(path).open("rb") as file:
        if file.read(9) not in (b"NITF02.10", b"NSIF01.00"):
            return None
        file.seek(0)
        header = jbpy.Jbp().load(file)["FileHeader"]
    kinds = {"image": "NUMI", "graphic": "NUMS", "text": "NUMT", "des": "NUMDES"}
    return {kind: header[field].value for kind, field in kinds.items()}


def _seen(judge, path):
    with contextlib.suppress(Exception):  # a judge refuses some of these files
        return judge(path)
    return None


@needs_corpus
@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
@pytest.mark.parametrize("name", dict.fromkeys(SOURCES))
def test_each_loss_that_a_judge_sees_is_in_a_note(name, tmp_path):
    source = CORPUS / name
    had, segments = _seen(_by_gdal, source) or set(), _seen(_by_jbpy, source) or {}
    for profile in PROFILES:
        meta = FACTS | {"security": {"owner": "USA"}} if profile in ("iif", "nga-geotiff") else None
        try:
            written = rio_nsif.convert(source, tmp_path / profile, profile=profile, meta=meta)
        except rio_nsif.NsifError:
            continue
        notes, is_nitf = " ".join(written.notes), profile in PROFILES[:3]
        kept = _seen(_by_gdal, written.path)
        lost = set() if kept is None else had - kept
        if lost and is_nitf:  # GDAL reads neither ENGRDA as tags, nor every position
            rio_nsif.vrt(written.path, vrt := tmp_path / f"{profile}.vrt")
            lost -= _by_gdal(vrt)
        left = (_seen(_by_jbpy, written.path) or segments) if is_nitf else {"image": 1}
        lost |= {kind for kind, count in segments.items() if left.get(kind, 0) < count}
        if re.search(b"TRE_OVERFLOW|STREAMING_FILE_HEADER|<SI[CD]D", source.read_bytes()):
            lost.discard("des")  # its content goes elsewhere, or is named as XML
        assert [word for word in lost if word not in notes] == [], profile
        assert "does not read back" not in notes
