"""SICDs of our invented collection, and NGA's two libraries as judges."""

import numpy as np
import sarkit.sicd
from sarkit import wgs84
from sarkit.verification import SicdConsistency

from fixtures.radar_scene import sicd_xml, speckle, write_sicd
from tests.support.folders import FIXTURES

COMPLEX, HILL = FIXTURES / "complex.ntf", FIXTURES / "hill.tif"


def sicd_at(path, samples=None, **facts):
    samples = speckle((60, 80)) if samples is None else samples
    return write_sicd(path, sicd_xml(samples.shape, **facts), samples)


def with_bright_points(path, ground, shape=(300, 400), **facts):
    """`ground` has latitudes, longitudes and heights. Gives where their pixels' centres lie."""
    tree, samples = sicd_xml(shape, **facts), np.full(shape, 1, np.complex64)
    places = sarkit.sicd.scene_to_image(tree, wgs84.geodetic_to_cartesian(ground))[0]
    for row, col in np.rint(sarkit.sicd.xrowycol_to_rowcol(tree, places)).astype(int):
        samples[row - 1 : row + 2, col - 1 : col + 2] = 300j
    return write_sicd(path, tree, samples)


def sicdcheck(path):
    """The names of the checks that fail or warn."""
    with path.open("rb") as file:
        checker = SicdConsistency.from_file(file)
        checker.check()
    assert checker.passes()
    return set(checker.failures())


def metres_apart(found, judged):
    """`judged` has latitudes, longitudes and heights."""
    ours = np.column_stack([found.y, found.x, judged[:, 2]])
    return np.linalg.norm(np.subtract(*map(wgs84.geodetic_to_cartesian, (ours, judged))), axis=1)


def bright_centre(samples, near, reach=8):
    """The column and row of the bright patch about a pixel position."""
    left, top = (int(each) - reach for each in near)
    patch = samples[top : top + 2 * reach, left : left + 2 * reach]
    rows, cols = np.nonzero(patch > 0.7 * samples.max())
    assert len(rows)
    return left + cols.mean() + 0.5, top + rows.mean() + 0.5
