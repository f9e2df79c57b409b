"""Every geographic and IIF rule has a file that trips it."""

import io
import struct

import numpy as np
import pytest

import rio_nsif
from rio_nsif import make_tre
from rio_nsif.profiles import deliver
from rio_nsif.profiles.iif import rules as iif
from rio_nsif.profiles.nsif.rules import geometry, geosde
from tests.geo_support import box
from tests.places import CORPUS
from tests.support import built, findings, needs_corpus, noise, patched
from tests.test_geosdes import ATTRIBUTE, SCENE, SHEET

X, Y = 500_000, 5_700_000
IGEOLO = "315000055699995315000955699995315000955699905315000055699905"
METRES = {"UNIAAH": "M", "AAH": 5}
GOOD = {
    "GEOPSB": {"GRD": "UT", "ZNA": 31},
    "PRJPSB": {"parameters": [3, 0.9996], "XOR": X},
    "MAPLOB": {"LOD": 10, "LAD": 10, "LSO": X, "PSO": Y},
    "ACCPOB": {"regions": [METRES]},
    "SNSPSB": {"scenes": [SCENE]},
}
DEGREES = {"GEOPSB": {"TYP": "GEO", "UNI": "DEG"}, "PRJPSB": None, "MAPLOB": None}
GEOLOB = {"ARV": 360, "BRV": 360, "LSO": 0, "PSO": 50}


def ring(left=0, top=0, right=10, bottom=10):
    return {"points": box(X + 10 * left, Y - 10 * bottom, X + 10 * right, Y - 10 * top)}


def points(*pixels, names="ABCD"):
    named = zip(names, pixels, strict=False)
    listed = [(n, X + 10 * c + 5, Y - 10 * r - 5, None, c, r) for n, (c, r) in named]
    return {"MAPLOB": None, "REGPTB": {"points": listed}}


def grids(*entries, bands="CG", east=0):
    cols, rows = np.meshgrid([5, 95], [5, 95])
    fields = {"IID1": "GRID", "ICAT": "LOCG", "ISUBCAT1": f"{bands}X", "ISUBCAT2": f"{bands}Y"}
    listed = [{"BAD": "GRID", "LOD": 9, "LAD": 9} | entry for entry in entries]
    second = fields | {"array": np.array([X + east + cols, Y - rows], float)}
    return {"MAPLOB": None, "GRDPSB": {"grids": listed}, "second": second}


def sheet(patch=None, **fields):
    sourcb = {"IS_SCA": 1, "CPATCH": patch, "sources": [SHEET | fields]}
    return {"ICAT": "MAP", "SNSPSB": None, "SOURCB": sourcb}


def made(changes):
    """A sound IIF file but for `changes`: to TREs, to image fields, or of a few other kinds."""
    parts = GOOD | {"ICORDS": "N", "IGEOLO": IGEOLO, "IID1": "IMAGE"} | changes
    tres = [make_tre(tag, f) for tag, f in parts.items() if tag.isupper() and isinstance(f, dict)]
    tres += [make_tre(tag, GOOD[tag], area) for tag, area in parts.get("more", ())]
    header = [tre for tre in tres if tre.tag in ("GEOPSB", "PRJPSB") and tre.area != "IXSHD"]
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


def vq(algorithm=1, rows=4096):
    head = struct.pack(">IIBHHHIHHIHHI", 2, 2, 12, algorithm, 1, 0, 6, 14, 5, rows, 16, 8, 20)
    return {"ic": "C40.75", "array": np.frombuffer(head.ljust(100), "uint8").reshape(10, 10)}


NO_CORNERS = {"ICORDS": None, "IGEOLO": None}
WEST, EAST = METRES | ring(right=4), METRES | ring(left=4)
BOW_TIE = {"points": [ring()["points"][index] for index in (0, 2, 1, 3, 4)]}
TRIANGLE = (0, 0), (9, 0), (0, 9)

# The rule, its severity, words of its message, and what is wrong with the file.
CASES = [
    ("geosde-placement", "error", "expected XHD", {"GEOPSB": None, "more": [("GEOPSB", "IXSHD")]}),
    ("geosde-placement", "error", "in UDID", {"MAPLOB": None, "more": [("MAPLOB", "UDID")]}),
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
RULES = {rule.id for module in (geosde, geometry, iif) for rule in module.rule.rules}


@pytest.fixture(autouse=True)
def faults_are_written(monkeypatch):
    monkeypatch.setattr(deliver, "refuse_faults", lambda *_, **__: None)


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
        grids({"ZVL": 0}, {"ZVL": 100}),
        sheet(legends=["KEY"]) | {"second": {"IID1": "KEY", "ICAT": "LEG"}},
    ],
)
def test_a_sound_file_has_no_finding(changes):
    assert findings(made(changes), "iif") == []


def test_a_polygon_with_no_place_in_the_system_is_passed_over():
    changes = {"GEOPSB": {}, "PRJPSB": {"PCO": "OD", "parameters": [0, 90]}, "MAPLOB": None}
    assert findings(made(changes | {"BNDPLB": {"points": box(0, 0, 1e8, 1e8)}}), "nsif") == []


@needs_corpus
@pytest.mark.parametrize("name", ["fromOSGEO/cadrg/001zc013.on1", "JitcNitf20Samples/U_3058B.NTF"])
def test_a_real_vq_header_is_sound(name):
    assert "iif-quantisation" not in {f.rule for f in findings(CORPUS / "nitf" / name, "iif")}
