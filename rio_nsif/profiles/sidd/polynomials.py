"""The polynomials of SIDD XML: reading them, and fitting new ones."""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval2d, polyvander2d

from rio_nsif.files.xml import Element, find_all
from rio_nsif.geo.models import Array
from rio_nsif.reports.errors import ReadError

_MOST_EXPONENT = 32
_HIGHEST_ORDER = 5


def terms_of(element: Element, name: str, variables: int) -> Array:
    """Indexed by the power of each variable."""
    table = np.zeros((_MOST_EXPONENT,) * variables)
    try:
        for term in find_all(element, f"{name}/Coef"):
            powers = [int(term.get(f"exponent{axis + 1}", "")) for axis in range(variables)]
            table.flat[np.ravel_multi_index(powers, table.shape)] = float(term.text or "")
        np.asarray_chkfinite(table)
    except (ValueError, TypeError):
        raise ReadError(f"{name} has a Coef that is no usable term") from None
    return table[tuple(slice(each.max(initial=0) + 1) for each in np.nonzero(table))]


def fitted(first: Array, second: Array, values: Array, slack: float) -> Array:
    """The lowest order that comes within `slack`, or else the nearest."""
    middles, reaches = ([f(each) for each in (first, second)] for f in (np.mean, np.ptp))
    lines = [Polynomial([-m, 1]) / (r or 1) for m, r in zip(middles, reaches, strict=True)]
    found = []
    for order in range(_HIGHEST_ORDER + 1):
        design = polyvander2d(lines[0](first), lines[1](second), [order, order])
        is_used = np.add.outer(*[range(order + 1)] * 2).ravel() <= order
        terms = np.zeros(len(is_used))
        terms[is_used] = np.linalg.lstsq(design[:, is_used], values)[0]
        # Fitted about the middle, and then multiplied out.
        rows, cols = (
            np.array([np.pad((line**n).coef, (0, order - n)) for n in range(order + 1)])
            for line in lines
        )
        table = rows.T @ terms.reshape(order + 1, -1) @ cols
        found.append((np.abs(polyval2d(first, second, table) - values).max(), table))
        if found[-1][0] <= slack:
            break
    return np.asarray(min(found, key=lambda each: each[0])[1])
