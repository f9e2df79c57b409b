"""Find the nearest of some centres to each of many points, exactly.

Distances are sums of whole numbers that float32 holds exactly, so every machine gets the same.
"""

import numpy as np

from rio_nsif.pixels.raster import Pixels

_AT_ONCE = 128  # their distances stay in cache
_FIRST_TRIED = 48  # centres on each side
_LARGEST_PRODUCT = 1 << 18  # beyond this BLAS starts threads of its own, which fight with ours


def nearest(points: Pixels, centres: Pixels) -> Pixels:
    """An index into `centres` for each point. Both have up to 48 values from 0 to 255.

    Two whose n values differ by s in sum are at least s / sqrt(n) apart. So points are taken in
    order of their sums, and a first guess rules out most centres.
    """
    centres = centres.reshape(len(centres), -1).astype(np.float32)
    size = centres.shape[1]
    points = points.reshape(-1, size)
    ranks = np.argsort(centres.sum(axis=1), kind="stable")
    centres, sums = centres[ranks], points.sum(axis=1, dtype=np.float32)
    own, order = centres.sum(axis=1), np.argsort(sums, kind="stable")
    # A point and a 1, times these, give its squared distances less its own squared length.
    terms = np.vstack([-2 * centres.T, (centres**2).sum(axis=1)])
    found, some = np.empty(len(points), np.intp), np.ones((_AT_ONCE, size + 1), np.float32)
    for at in range(0, len(points), _AT_ONCE):
        members = np.resize(order[at : at + _AT_ONCE], _AT_ONCE)
        some[:, :-1] = points[members]
        middle = int(np.searchsorted(own, sums[members[_AT_ONCE // 2]]))
        tried = terms[:, max(0, middle - _FIRST_TRIED) : middle + _FIRST_TRIED]
        guess = _product(some, tried).min(axis=1) + (some[:, :-1] ** 2).sum(axis=1)
        reach = np.sqrt(guess * size) + 1
        low, high = np.searchsorted(
            own, [(sums[members] - reach).min(), (sums[members] + reach).max()]
        )
        found[members] = ranks[low + _product(some, terms[:, low:high]).argmin(axis=1)]
    return found


def _product(rows: Pixels, terms: Pixels) -> Pixels:
    most = min(_AT_ONCE, max(1, _LARGEST_PRODUCT // terms.size))
    stack = rows.reshape(-1, 1 << (most.bit_length() - 1), rows.shape[1])
    return np.asarray(stack @ terms).reshape(len(rows), -1)
