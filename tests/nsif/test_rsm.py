"""Replacement Sensor Models, against osml-imagery-toolkit's ground-to-image."""

import numpy as np
import pytest
from aws.osml.io import StructureRegistry
from aws.osml.metadata.rsm_sensor_model_builder import RSMSensorModelBuilder
from aws.osml.photogrammetry import GeodeticWorldCoordinate
from sarkit import wgs84

import rio_nsif
from rio_nsif import Options
from tests.support import findings, noise

MIDDLE = -100.0, 35.0, 300.0
NAMES = {"IID": "scene", "EDITION": "first"}


def model(system, sections=1):
    """TREs of a curved model over 200 by 300 pixels, whose sections differ a little."""
    ground = NAMES | {"GRNDD": system, "MINR": 0, "MAXR": 199, "MINC": 0, "MAXC": 299}
    offsets, scales = [*np.radians(MIDDLE[:2]), MIDDLE[2]], [3e-5, 2e-5, 200]
    offsets[0] += 2 * np.pi * (system == "H")
    if system == "R":
        place = MIDDLE[1], MIDDLE[0], MIDDLE[2]
        ground |= dict(
            zip(("XUOR", "YUOR", "ZUOR"), wgs84.geodetic_to_cartesian(place), strict=True)
        )
        for local, axis in zip("XYZ", (wgs84.east, wgs84.north, wgs84.up), strict=True):
            ground |= {f"{a}U{local}R": v for a, v in zip("XYZ", axis(place), strict=True)}
        offsets, scales = [0, 0, 0], [160, 130, 200]
    for n in range(8):
        signs = np.array([n & 1, n >> 1 & 1, n >> 2]) * 2 - 1
        corner = offsets + 1.5 * signs * scales
        ground |= {f"V{n + 1}{a}": value for a, value in zip("XYZ", corner, strict=True)}
    tres = [rio_nsif.make_tre("RSMIDA", ground)]
    frame = {"RNRMO": 100, "CNRMO": 150, "RNRMSF": 100, "CNRMSF": 150}
    for a, offset, scale in zip("XYZ", offsets, scales, strict=True):
        frame |= {f"{a}NRMO": offset, f"{a}NRMSF": scale}
    for section in range(1, sections + 1):
        fields = NAMES | frame | {"RSN": 1, "CSN": section}
        for seed, (stem, main) in enumerate(
            {"RN": (3, -1), "RD": (0, 1), "CN": (1, 1), "CD": (0, 1)}.items()
        ):
            terms = np.random.default_rng(seed).normal(0, 0.004, 12)
            terms[main[0]], terms[6] = main[1], 0.1 * stem.endswith("N") + 1e-4 * section
            fields |= {f"{stem}PWRX": 2, f"{stem}PWRY": 1, f"{stem}PWRZ": 1}
            fields[f"{stem.lower()}pcf"] = terms.tolist()
        tres.append(rio_nsif.make_tre("RSMPCA", fields))
    if sections > 1:
        rough = {a + term: 0 for a in "RC" for term in "0 X Y Z XX XY XZ YY YZ ZZ".split()}
        rough |= {"R0": 100, "C0": 150 - 150 * offsets[0] / scales[0], "CX": 150 / scales[0]}
        counts = {
            "RNIS": 1,
            "CNIS": sections,
            "TNIS": sections,
            "RSSIZ": 200,
            "CSSIZ": 300 / sections,
        }
        tres.append(rio_nsif.make_tre("RSMPIA", NAMES | rough | counts))
    return tres


def scene(path, tres):
    builder = rio_nsif.Builder("nitf")
    builder.add_image(noise((200, 300)), tres=tres)
    builder.write(path)
    return path


@pytest.mark.parametrize(("system", "sections"), [("G", 1), ("H", 1), ("R", 1), ("G", 3), ("R", 2)])
def test_ground_to_image_is_the_toolkits(system, sections, tmp_path):
    path = scene(tmp_path / "a.ntf", tres := model(system, sections))
    assert findings(path) == []
    ground = MIDDLE + np.random.default_rng(2).uniform(-1, 1, (20, 3)) * [1.5e-3, 1e-3, 180]
    found = rio_nsif.locate(path, *ground.T[:2], height=ground[:, 2], inverse=True)
    # The toolkit's reader keeps one TRE of a tag, so it is handed each section.
    parsed = [StructureRegistry().get(f"tre_{t.tag.lower()}").decode(t.data) for t in tres]
    judge = RSMSensorModelBuilder(
        {"RSMIDA": parsed[0], "RSMPCA": parsed[1 : 1 + sections], "RSMPIA": parsed[-1]}
    ).build()
    turn = 360 * (system == "H")
    judged = [
        judge.world_to_image(GeodeticWorldCoordinate([*np.radians([x + turn, y]), z])).coordinate
        for x, y, z in ground
    ]
    assert found.source == "RSM"
    assert np.column_stack([found.x, found.y]) == pytest.approx(np.array(judged), abs=1e-6)
    back = rio_nsif.locate(path, found.x, found.y, height=ground[:, 2])
    assert np.column_stack([back.x, back.y]) == pytest.approx(ground[:, :2], abs=1e-9)


@pytest.mark.parametrize(
    ("name", "source"), [("b.ntf", "RSM"), ("b.nsf", "GRDPSB"), ("b.tif", "RPC")]
)
def test_a_chip_keeps_the_model_at_every_height(name, source, tmp_path):
    whole = scene(tmp_path / "a.ntf", model("R"))
    rio_nsif.convert(whole, chip := tmp_path / name, options=Options(window=(40, 30, 99, 80)))
    heights = [100, 300, 520]
    ground = rio_nsif.locate(whole, [41, 90, 130], [35, 70, 100], height=heights)
    found = rio_nsif.locate(chip, ground.x, ground.y, height=heights, inverse=True)
    assert found.source.startswith(source)
    assert np.array([found.x, found.y]) == pytest.approx(
        np.array([[1, 50, 90], [5, 40, 70]]), abs=0.05
    )


def test_a_model_that_lacks_a_section_places_nothing(tmp_path):
    tres = model("G", 3)
    path = scene(tmp_path / "a.ntf", tres[:2] + tres[3:])
    with (
        pytest.warns(rio_nsif.NsifWarning, match="not the 1 by 3 sections"),
        pytest.raises(rio_nsif.UsageError),
    ):
        rio_nsif.locate(path, 1, 1)
