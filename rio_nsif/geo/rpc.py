"""Rational polynomial coefficients, in the term order of RPC00B."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike

from rio_nsif.geo.georeference import Georeference, nearest_turn
from rio_nsif.geo.models import Array, Pair, as_arrays, heights_of, lattice
from rio_nsif.geo.sensor import SensorModel, solve_ground

# The powers of longitude, latitude and height in each term.
_TERMS = "000 100 010 001 110 101 011 200 020 002 111 300 120 102 210 030 012 201 021 003"
_POWERS = np.array([list(map(int, term)) for term in _TERMS.split()])
AXES = ("long", "lat", "height", "samp", "line")
POLYNOMIALS = ("line_num_coeff", "line_den_coeff", "samp_num_coeff", "samp_den_coeff")
REFIT_PIXELS = 0.05
_DAMPING = 1e-4


@dataclass(frozen=True, eq=False)
class Rpc(SensorModel):
    """`values` has rasterio's keys. Its lines and samples count pixel centres from 0."""

    values: dict[str, Any]

    @property
    def heights(self) -> list[float | None]:
        middle, reach = self.values["height_off"], abs(self.values["height_scale"])
        return [round(middle + step * reach, 2) for step in (-1, 0, 1)]

    def shifted(self, col: float, row: float, scale: tuple[float, float] = (1, 1)) -> "Rpc":
        """For an image whose position p lies at (`col`, `row`) + p * `scale` in this one."""
        changes = {}
        for axis, start, step in (("samp", col, scale[0]), ("line", row, scale[1])):
            changes[f"{axis}_off"] = (self.values[f"{axis}_off"] + 0.5 - start) / step - 0.5
            changes[f"{axis}_scale"] = self.values[f"{axis}_scale"] / step
        return replace(self, values=self.values | changes)

    def through(self, to_here: Affine) -> "Rpc | None":
        """For an image whose position p lies at `to_here` * p in this one.

        A rotation mixes two denominators, so the numerators are fitted; None if they fit badly.
        """
        a, b, col, d, e, row = tuple(to_here)[:6]
        if not b and not d:
            return self.shifted(col, row, (a, e))
        ground = self._domain()
        terms, values = self._terms(*ground), dict(self.values)
        here = np.array(self.backward(*ground)) - [[col], [row]]
        there = np.linalg.solve([[a, b], [d, e]], here)
        order = ("samp", "line") if abs(a * e) >= abs(b * d) else ("line", "samp")
        for axis, nearest, pixels in zip(("samp", "line"), order, there - 0.5, strict=True):
            below = self.values[f"{nearest}_den_coeff"]
            offset, scale = float(pixels.mean()), float(np.ptp(pixels) / 2)
            if not 0 < scale < np.inf:
                return None
            above = np.linalg.lstsq(terms, (pixels - offset) / scale * (terms @ below))[0]
            values |= {f"{axis}_off": offset, f"{axis}_scale": scale}
            values |= {f"{axis}_num_coeff": above.tolist(), f"{axis}_den_coeff": below}
        fitted = Rpc(values)
        return fitted if np.abs(fitted.backward(*ground) - there).max() < REFIT_PIXELS else None

    def pixels_from(self, other: "Rpc") -> float:
        """How far apart two models put the ground that this one covers."""
        ground = self._domain()
        return float(np.hypot(*np.subtract(self.backward(*ground), other.backward(*ground))).max())

    def backward(self, longitudes: Array, latitudes: Array, height: ArrayLike | None) -> Pair:
        z = self.values["height_off"] if height is None else height
        terms = self._terms(nearest_turn(longitudes, self.values["long_off"]), latitudes, z)
        with np.errstate(all="ignore"):
            cols, rows = (
                self._numerator(axis, terms) / (terms @ self.values[f"{axis}_den_coeff"]) + 0.5
                for axis in ("samp", "line")
            )
        return cols, rows

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        values = self.values
        # Solve in units of about a pixel, which is what the solver's tolerances assume.
        unit = max(abs(values["lat_scale"]), abs(values["long_scale"])) / abs(values["samp_scale"])
        middle = as_arrays(values["long_off"], values["lat_off"])
        return solve_ground(lambda x, y: self.backward(x, y, height), (cols, rows), middle, unit)

    def renormalised(self, frame: dict[str, float]) -> "Rpc":
        """The same model under other offsets and scales, such as rounded ones."""
        other = Rpc(self.values | frame)
        ground = other._domain()
        old, new = self._terms(*ground), other._terms(*ground)
        for axis in ("samp", "line"):
            below = old @ self.values[f"{axis}_den_coeff"]
            above = self._numerator(axis, old) - frame[f"{axis}_off"] * below
            targets = np.column_stack([above / frame[f"{axis}_scale"], below])
            fitted = np.linalg.lstsq(new, targets)[0]
            fitted /= fitted[0, 1]
            other.values[f"{axis}_num_coeff"], other.values[f"{axis}_den_coeff"] = fitted.T.tolist()
        return other

    def _domain(self) -> tuple[Array, Array, Array]:
        """Longitudes, latitudes and heights on a lattice over all that the model covers."""
        cube = np.mgrid[-1:1:7j, -1:1:7j, -1:1:7j].reshape(3, -1)
        x, y, z = (
            self.values[f"{axis}_off"] + self.values[f"{axis}_scale"] * steps
            for axis, steps in zip(AXES, cube, strict=False)
        )
        return x, y, z

    def _numerator(self, axis: str, terms: Array) -> Array:
        """What gives the line or sample itself when divided by the denominator."""
        above, below = (terms @ self.values[f"{axis}_{part}_coeff"] for part in ("num", "den"))
        return np.asarray(self.values[f"{axis}_scale"] * above + self.values[f"{axis}_off"] * below)

    def _terms(self, *ground: Any) -> Array:
        normal = [
            (np.asarray(value, float) - self.values[f"{axis}_off"]) / self.values[f"{axis}_scale"]
            for axis, value in zip(AXES, np.broadcast_arrays(*ground), strict=False)
        ]
        powers = [np.stack([np.ones_like(v), v, v * v, v * v * v], axis=-1) for v in normal]
        x, y, z = (power[..., _POWERS[:, n]] for n, power in enumerate(powers))
        return np.asarray(x * y * z)


def usable_rpc(values: dict[str, object]) -> Rpc | None:
    """The model, unless a number is missing or it would divide by zero."""
    try:
        numbers = [values[f"{axis}_{part}"] for axis in AXES for part in ("scale", "off")]
        table = np.array([values[name] for name in POLYNOMIALS], float)
        whole = np.isfinite(np.array(numbers, float)).all() and np.isfinite(table).all()
    except (KeyError, TypeError, ValueError):
        return None
    sound = whole and all(numbers[::2]) and table.shape == (4, 20) and table.any(axis=1).all()
    return Rpc(values) if sound else None


def fitted_rpc(sensor: Georeference) -> tuple[Rpc, float] | None:
    """RPCs for software that knows no other model, and how many pixels they are off at most."""
    model, size = sensor.model, sensor.size
    low, middle, high = (float(height or 0) for height in heights_of(model))
    reach = max(high - middle, middle - low, 1)
    cols, rows, z = np.broadcast_arrays(
        *lattice(*size, 13), np.linspace(middle - reach, middle + reach, 7)[:, None]
    )
    cube = np.array([*model.forward(cols, rows, z), z, cols - 0.5, rows - 0.5]).reshape(5, -1)
    if not np.isfinite(cube).all():
        return None
    values: dict[str, Any] = {}
    for axis, each in zip(AXES, cube, strict=True):
        values |= {f"{axis}_off": float(each.mean()), f"{axis}_scale": float(np.ptp(each) / 2)}
    terms = (rpc := Rpc(values))._terms(*cube[:3])
    for axis, pixels in zip(AXES[3:], cube[3:], strict=True):
        wanted = (pixels - values[f"{axis}_off"]) / values[f"{axis}_scale"]
        design = np.hstack([terms, -wanted[:, None] * terms[:, 1:]])
        # Damping keeps the denominator near 1, and so free of poles between the points.
        damping = _DAMPING * np.eye(39)[20:]
        found = np.linalg.lstsq(np.vstack([design, damping]), np.pad(wanted, (0, 19)))[0].tolist()
        values |= {f"{axis}_num_coeff": found[:20], f"{axis}_den_coeff": [1.0, *found[20:]]}
    return rpc, float(np.hypot(*(rpc.backward(cube[0], cube[1], cube[2]) - cube[3:] - 0.5)).max())
