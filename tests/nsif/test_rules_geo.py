"""Every geographic and IIF rule has a file that trips it."""

import io
import struct

import numpy as np
import pytest

import rio_nsif
from rio_nsif import make_tre
from rio_nsif.nsif.rules import geometry, geosde, meanings
from rio_nsif.nsif.write import output
from rio_nsif.profiles.iif import rules as iif
from tests.support import built, findings, needs_corpus, noise, patched
from tests.support.folders import CORPUS, FIXTURES
from tests.support.geo import box
from tests.tre.test_geosdes import ATTRIBUTE, SCENE, SHEET

X, Y = 500_000, 5_700_000
IGEOLO = "315000055699995315000955699995315000955699905315000055699905"
METRES = {"UNIAAH": "M", "AAH": 5}
GOOD = {
    "GEOPSB": {"GRD": "UT", "ZNA": 31},
    "PRJPSB": {"parameters": [3, 0.9996, 0], "XOR": X},
    "MAPLOB": {"LOD": 10, "LAD": 10, "LSO": X, "PSO": Y},
    "ACCPOB": {"regions": [METRES]},
    "SNSPSB": {"scenes": [SCENE]},
}
DEGREES = {"GEOPSB": {"TYP": "GEO", "UNI": "DEG"}, "PRJPSB": None, "MAPLOB": None}
REGISTERED = {"GEOPSB": GOOD["GEOPSB"] | {"TYP": "DIG"}, "MAPLOB": None}
GEOLOB = {"ARV": 360, "BRV": 360, "LSO": 0, "PSO": 50}


def ring(left=0, top=0, right=10, bottom=10):
    return {"points": box(X + 10 * left, Y - 10 * bottom, X + 10 * right, Y - 10 * top)}


def points(*pixels, names="ABCD", z=None):
    named = zip(names, pixels, strict=False)
    listed = [(n, X + 10 * c + 5, Y - 10 * r - 5, z, c, r) for n, (c, r) in named]
    return REGISTERED | {"REGPTB": {"points": listed}}


def moved(index, **fields):
    """Four registration points, of which one is changed."""
    names, changes = ("PID", "LON", "LAT", "ZVL", "DIX", "DIY"), points(*TRIANGLE, (7, 5))
    listed = changes["REGPTB"]["points"]
    listed[index] = dict(zip(names, listed[index], strict=True)) | fields
    return changes


def scene(**fields):
    return {"SNSPSB": {"scenes": [SCENE | fields]}}


def grids(*entries, bands="CG", east=0):
    cols, rows = np.meshgrid([5, 95], [5, 95])
    fields = {"IID1": "GRID", "ICAT": "LOCG", "ISUBCAT1": f"{bands}X", "ISUBCAT2": f"{bands}Y"}
    listed = [{"BAD": "GRID", "LOD": 9, "LAD": 9} | entry for entry in entries]
    second = fields | {"array": np.array([X + east + cols, Y - rows], float)}
    return REGISTERED | {"GRDPSB": {"grids": listed}, "second": second}


def sheet(patch=None, **fields):
    sourcb = {"IS_SCA": 1, "CPATCH": patch, "sources": [SHEET | GOOD["PRJPSB"] | fields]}
    return {"ICAT": "MAP", "SNSPSB": None, "SOURCB": sourcb}


def made(changes):
    """A sound IIF file but for `changes`: to TREs, to image fields, or of a few other kinds."""
    parts = GOOD | {"ICORDS": "N", "IGEOLO": IGEOLO, "IID1": "IMAGE"} | changes
    tres = [make_tre(tag, f) for tag, f in parts.items() if tag.isupper() and isinstance(f, dict)]
    tres += [make_tre(tag, GOOD[tag], area) for tag, area in parts.get("more", ())]
    tres += parts.get("tres", ())
    header = [tre for tre in tres if tre.tag in ("GEOPSB", "PRJPSB") and tre.area != "IXSHD"]
    if "filler" in parts:  # it leaves room in XHD for GEOPSB alone
        header.insert(1, rio_nsif.Tre("FILLER", b" " * parts["filler"]))
    builder = rio_nsif.Builder(parts.get("profile", "nsif"), tres=header, **parts.get("file", {}))
    fields = {k: v for k, v in parts.items() if k.isupper() and isinstance(v, str)}
    if (array := parts.get("array", noise((10, 10)))) is not None:
        builder.add_image(array, tres=[tre for tre in tres if tre not in header], **fields)
    if "second" in parts:
        builder.add_image(**{"array": noise((4, 4))} | parts["second"])
    data = built(builder)
    if "ic" in parts:  # COMRAT comes with it, and so the subheader and the file grow
        file = rio_nsif.inspect(io.BytesIO(data))
        at = file.images[0].fields.offset("IC")
        data = data[:at] + parts["ic"].encode() + data[at + 2 :]
        for name, size in (("FL", 12), ("LISH001", 6)):
            data = patched(data, file.header.offset(name), f"{file.header[name] + 4:0{size}}")
    return data


def spectral(*limits):
    scene = SCENE | {"bands": [("B", *pair) for pair in limits]}
    fields = {"ICAT": "MS", "ISUBCAT1": "480", "ISUBCAT2": "660.5"}
    return fields | {"array": noise((2, 10, 10)), "SNSPSB": {"scenes": [scene]}}


def vq(algorithm=1, rows=4096, identifier=5):
    values = 2, 2, 12, algorithm, 1, 0, 6, 14, identifier, rows, 16, 8, 20
    head = struct.pack(">IIBHHHIHHIHHI", *values)
    return {"ic": "C40.75", "array": np.frombuffer(head.ljust(100), "uint8").reshape(10, 10)}


NO_CORNERS = {"ICORDS": None, "IGEOLO": None}
WEST, EAST = METRES | ring(right=4), METRES | ring(left=4)
BOW_TIE = {"points": [ring()["points"][index] for index in (0, 2, 1, 3, 4)]}
POLAR = {"GEOPSB": {"GRD": "UP", "ZNA": 61}, "PRJPSB": {"PCO": "PG", "parameters": [0, 0.994]}}
TRIANGLE = (0, 0), (9, 0), (0, 9)
TWO_MEANINGS = ATTRIBUTE | {"values": [{"VAL": "1", "DESC": words} for words in ("Sand", "Clay")]}

# The rule, its severity, words of its message, and what is wrong with the file.
CASES = [
    ("accuracy-overlap", "warning", "overlaps", {"ACCPOB": {"regions": [WEST, METRES | ring(2)]}}),
    ("boundary-data", "error", "leaves out data", {"BNDPLB": ring(right=4)}),
    ("registration-agree", "error", "in another place", moved(3, DIX=0, DIY=0)),
    ("registration-agree", "error", "another pixel", moved(3, LON=X + 5, LAT=Y - 5)),
    ("registration-agree", "warning", "folds", moved(3, LON=X - 50, LAT=Y - 60)),
    ("geosde-names", "error", "that of EUR", {"GEOPSB": {"DAG": "European 1950"}}),
    ("geosde-names", "error", "that of CC", {"GEOPSB": {"ELL": "Clarke 1866"}}),
    ("geosde-names", "error", "that of MC", {"PRJPSB": GOOD["PRJPSB"] | {"PRN": "Mercator"}}),
    ("geosde-names", "warning", "no name that is known", {"GEOPSB": {"DAG": "Ours"}}),
    ("geosde-names", "error", "that of NAS", sheet(DAG="NAD27", legends=["KEY"])),
    ("projection-parameters", "error", "TC takes 3", {"PRJPSB": {"parameters": [3, 1, 0, 7]}}),
    ("projection-parameters", "warning", "TC takes 3", {"PRJPSB": {"parameters": [3]}}),
    ("projection-parameters", "error", "scale factor", {"PRJPSB": {"parameters": [3, 96, 0]}}),
    ("geosde-quantities", "error", "a unit of angle", scene(UNIALT="DEG", ALT=7)),
    ("geosde-quantities", "warning", "no unit that is known", scene(UNINOA="XYZ", NOA=7)),
    ("geosde-angles", "error", "beyond 90", scene(UNISAE="DEG", SAZ=10, SEL=91)),
    ("geosde-scales", "warning", "REX1 is 0", scene(REX=0)),
    (
        "geosde-scales",
        "error",
        "IS_SCA is 0",
        sheet() | {"SOURCB": {"IS_SCA": 0, "sources": [SHEET]}},
    ),
    (
        "geosde-positions",
        "error",
        "not on the earth",
        DEGREES | {"BNDPLB": {"points": box(0, 0, 1, 95)}},
    ),
    ("source-dates", "warning", "after the file's", sheet(CDV="29990101")),
    ("source-dates", "warning", "before the sheet's", sheet(CDV27="18000101")),
    ("attribute-unique", "error", "another meaning", {"FACCBB": {"attributes": [TWO_MEANINGS]}}),
    ("geosde-placement", "error", "expected XHD", {"GEOPSB": None, "more": [("GEOPSB", "IXSHD")]}),
    ("geosde-placement", "error", "in UDID", {"MAPLOB": None, "more": [("MAPLOB", "UDID")]}),
    ("geosde-together", "error", "parted", {"filler": 99_500}),
    ("geosde-version", "warning", "of GEOLOB", {"tres": [rio_nsif.Tre("GEOLOA", b"0")]}),
    ("geosde-location", "warning", "to go with it", {"MAPLOB": None}),
    ("geosde-location", "warning", "is DIG", {"GEOPSB": {"TYP": "DIG"}}),
    ("geosde-location", "warning", "is MAP", points(*TRIANGLE) | {"GEOPSB": {}}),
    ("geosde-heights", "warning", "REGPTB has", points(*TRIANGLE, z=7)),
    ("geosde-heights", "warning", "VDCSDA is blank", {"GEOPSB": {"SDA": "Mean Sea"}}),
    ("geosde-heights", "warning", "the sheet has", sheet(UNIPCI="M", PCI=10)),
    ("geosde-codes", "warning", "one of its zones", {"GEOPSB": {"GRD": "UT"}}),
    ("geosde-codes", "warning", "UPS has 2000000", POLAR),
    ("source-codes", "warning", "is on IN", sheet(DCD="EURM")),
    ("sensor-bands", "warning", "above", spectral((510, 450), (630, 690))),
    ("sensor-bands", "warning", "480 nm", spectral((630, 690), (450, 510))),
    ("geosde-single", "error", "more than one MAPLOB", {"more": [("MAPLOB", None)]}),
    ("geosde-system", "error", "no GEOPSB", {"GEOPSB": None}),
    ("geosde-units", "error", "needs a PRJPSB", {"PRJPSB": None}),
    ("geosde-units", "error", "TYP GEO", {"GEOPSB": {"TYP": "GEO"}}),
    ("geosde-units", "error", "cannot go with UNI M", {"GEOLOB": GEOLOB}),
    ("geosde-units", "warning", "no use", {"GEOPSB": DEGREES["GEOPSB"]}),
    ("geosde-codes", "warning", "is on WE", {"GEOPSB": {"ELC": "IN"}}),
    ("geosde-codes", "warning", "that of zone 31", {"GEOPSB": {"GRD": "UT", "ZNA": 32}}),
    ("polygon-closed", "error", "began at", {"BNDPLB": {"points": ring()["points"][:4]}}),
    ("accuracy-whole-image", "error", "2 regions", {"ACCPOB": {"regions": [METRES, WEST]}}),
    ("grid-segment", "error", "no LOCG image", grids({"BAD": "OTHER"})),
    ("grid-segment", "error", "expected CGX and CGY", grids({}, bands="GG")),
    ("grid-segment", "warning", "from the others", grids({"ZVL": 0}, {"ZVL": 0})),
    ("registration-names", "error", "earlier", points(*TRIANGLE, names="ABA")),
    ("source-segments", "error", "no PAT image", sheet("IMAGE")),
    ("source-segments", "error", "no LEG image", sheet(legends=["KEY"])),
    ("source-classification", "warning", "higher", sheet(QSS="S", QOD="Y")),
    ("igeolo-agrees", "error", "5 pixels (50 m)", {"MAPLOB": GOOD["MAPLOB"] | {"LSO": X + 50}}),
    ("igeolo-agrees", "error", "(70 m) from where GRDPSB", grids({}, east=70)),
    ("igeolo-agrees", "error", "REGPTB", points(*TRIANGLE) | {"IGEOLO": "32" + IGEOLO[2:]}),
    ("igeolo-agrees", "error", "GEOLOB", DEGREES | {"GEOLOB": GEOLOB}),
    (
        "position-on-earth",
        "error",
        "to -95",
        DEGREES | NO_CORNERS | {"GEOLOB": GEOLOB | {"PSO": -85}},
    ),
    ("polygon-simple", "error", "Self-intersection", {"BNDPLB": BOW_TIE}),
    ("polygon-on-image", "error", "3 pixels (30 m) off", {"BNDPLB": ring(right=13)}),
    ("polygon-on-image", "warning", "3 pixels", {"ACCPOB": {"regions": [ring(right=13)]}}),
    ("polygon-on-image", "error", "20 pixels", sheet(polygons=[ring(20, 0, 30)])),
    ("accuracy-coverage", "error", "6 pixels (60 m)", {"ACCPOB": {"regions": [WEST]}}),
    ("accuracy-coverage", "error", "vertical", {"ACCPOB": None, "ACCHZB": {"regions": [METRES]}}),
    ("grid-extent", "error", "4 pixels", grids({"LOD": 5})),
    ("grid-extent", "warning", "2 pixels", grids({"PSO": 2})),
    ("registration-on-image", "error", "5 pixels (50 m)", points(*TRIANGLE, (15, 3))),
    ("registration-collinear", "error", "triangle", points((0, 0), (3, 3), (9, 9))),
    ("registration-collinear", "warning", "is 2", points((0, 0), (9, 9))),
    ("iif-range", "error", "NROWS", {"profile": "nitf", "array": noise((1, 10))}),
    ("iif-range", "error", "digits", {"profile": "nitf", "IDATIM": "202405--------"}),
    ("iif-range", "error", "ICORDS", {"profile": "nitf", "ICORDS": "P"}),
    ("iif-releasability", "warning", "unrestricted", {"file": {"FSCLSY": "NS", "FSREL": "US"}}),
    ("iif-description", "warning", "image 1", {"IID2": "A", "second": {"IID2": "A"}}),
    ("iif-elevation", "error", "holds elevations", {"ICAT": "DTEM", "ISUBCAT1": "M"}),
    ("iif-quantisation", "error", "expected 5 or 6", vq(identifier=2)),
    ("iif-header", "error", "at least one image", {"array": None}),
    ("iif-declassification", "error", "needs DD", {"file": {"FSDCDT": "20400101"}}),
    ("iif-identifier", "error", "as that of image 1", {"second": {"IID1": "IMAGE", "ICAT": "LEG"}}),
    ("iif-category", "error", "IIF allows MAP", {"ICAT": "XRAY"}),
    ("iif-category", "error", "for VIS", {"IREP": "NODISPLY"}),
    (
        "iif-look-up-tables",
        "error",
        "needs 0",
        {"second": {"ICAT": "LEG", "NLUTS1": 1, "NELUT1": 256, "LUTD1_1": bytes(256)}},
    ),
    ("iif-compression", "error", "does not have", {"ic": "CD0040", "profile": "nitf"}),
    ("iif-compression", "warning", "reserves", {"ic": "C80040", "profile": "nitf"}),
    ("iif-compression", "warning", "need not decode", {"ic": "C80040"}),
    ("iif-quantisation", "error", "CAI", vq(algorithm=2)),
    ("iif-quantisation", "error", "NCLR1 is 0", vq(rows=0)),
    ("iif-quantisation", "error", "cut off", vq() | {"array": noise((3, 3))}),
    ("iif-extensions", "error", "its location", {"MAPLOB": None}),
    ("iif-extensions", "error", "its accuracy", {"ACCPOB": None}),
    ("iif-extensions", "error", "no SOURCB", {"ICAT": "MAP"}),
    ("iif-extensions", "warning", "expected one", points(*TRIANGLE) | GOOD),
    ("iif-corners", "warning", "expected U", NO_CORNERS),
    ("iif-auxiliary", "error", "LEG image", {"ICAT": "LEG"}),
    ("iif-matrix", "error", "no FACCBB", {"ICAT": "MATR"}),
    ("iif-matrix", "error", "defines SMC", {"ICAT": "MATR", "FACCBB": {"attributes": [ATTRIBUTE]}}),
    ("iif-matrix", "error", "unit of length", {"ICAT": "DTEM"}),
    ("iif-matrix", "warning", "is 'DEG'", {"ICAT": "DTEM", "ISUBCAT1": "DEG"}),
]
RULES = {rule.id for module in (geosde, geometry, meanings, iif) for rule in module.rule.rules}


@pytest.fixture(autouse=True)
def faults_are_written(monkeypatch):
    monkeypatch.setattr(output, "refuse_faults", lambda *_, **__: None)


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == RULES


@pytest.mark.parametrize(
    ("rule", "severity", "words", "changes"), CASES, ids=[f"{c[0]}: {c[2]}" for c in CASES]
)
def test_a_fault_is_found(rule, severity, words, changes):
    data = made(changes)
    found = [f for f in findings(data, "iif") if f.rule == rule and words in f.message]
    assert found, findings(data, "iif")
    assert (found[0].severity, found[0].offset < len(data)) == (severity, True)
    assert any(f.rule == rule for f in findings(data, "nsif")) != rule.startswith("iif")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"BNDPLB": ring()},
        {"ACCPOB": {"regions": [WEST, EAST]}},
        {"ACCPOB": None, "ACCHZB": {"regions": [WEST, EAST]}, "ACCVTB": {"regions": [{}]}},
        {"MAPLOB": GOOD["MAPLOB"] | {"LSO": X + 5, "PSO": Y - 5}},  # a writer of pixel centres
        points(*TRIANGLE),
        spectral((450, 510), (630, 690)),
        spectral((630, 690), (800, 900)),  # not the scene's own bands
        {"tres": [rio_nsif.Tre("ACCPOB", b"01M  00005M  002.5      000")], "ACCPOB": None},
        {"file": {"FSCLSY": "NS", "FSREL": "US", "FSCLTX": "REL US"}},
        grids({"ZVL": 0}, {"ZVL": 100}),
        sheet(legends=["KEY"]) | {"second": {"IID1": "KEY", "ICAT": "LEG"}},
    ],
)
def test_a_sound_file_has_no_finding(changes):
    assert findings(made(changes), "iif") == []


def test_a_polygon_with_no_place_in_the_system_is_passed_over():
    changes = {
        "GEOPSB": {},
        "PRJPSB": {"PRN": "Orthographic", "PCO": "OD", "parameters": [0, 90]},
        "MAPLOB": None,
    }
    found = findings(made(changes | {"BNDPLB": {"points": box(0, 0, 1e8, 1e8)}}), "nsif")
    assert [finding.rule for finding in found] == ["geosde-location"]


def test_a_grid_without_geopsb_may_be_of_either_kind():
    found = findings(made(grids({}) | {"GEOPSB": None}), "nsif")
    assert "grid-segment" not in {finding.rule for finding in found}


def test_a_polygon_is_judged_by_the_table_of_its_geosde():
    (found,) = findings(made(sheet(polygons=[{"points": ring()["points"][:4]}])), "iif")
    assert (found.rule, found.clause) == ("polygon-closed", "DIGEST Annex D, Table D1-14")


@needs_corpus
@pytest.mark.parametrize("name", ["fromOSGEO/cadrg/001zc013.on1", "JitcNitf20Samples/U_3058B.NTF"])
def test_a_real_vq_header_is_sound(name):
    assert "iif-quantisation" not in {f.rule for f in findings(CORPUS / "nitf" / name, "iif")}


def test_what_the_first_release_wrote_is_still_written_with_a_note(tmp_path, monkeypatch):
    monkeypatch.undo()
    options = rio_nsif.Options(fields={"GEOPSB.DAG": "European 1950"})
    written = rio_nsif.convert(FIXTURES / "scene.tif", tmp_path / "a.nsf", options=options)
    assert any("does not conform" in note and "geosde-names" in note for note in written.notes)
    assert not rio_nsif.validate(written.path).valid
