"""RPC00B, and the ICHIPB that relates a chip to the image that the RPCs describe."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from affine import Affine

from rio_nsif.biif.extension import Tre, first_fields, tagged
from rio_nsif.geo.models import fit_affine, misfit
from rio_nsif.geo.rpc import AXES, POLYNOMIALS, Rpc, usable_rpc
from rio_nsif.nsif.tres import make_tre
from rio_nsif.reports.errors import FieldError
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.sensor_models import CHIP_CORNERS

# The least and greatest offset that RPC00B holds, the greatest scale, and their decimal places.
_LIMITS = {
    "long": (-180, 180, 180, 4),
    "lat": (-90, 90, 90, 4),
    "height": (-9999, 9999, 9999, 0),
    "samp": (0, 99_999, 99_999, 0),
    "line": (0, 999_999, 999_999, 0),
}
_GREATEST_ERROR = 9999.99


def chip_to_full(tres: Sequence[Tre]) -> Affine | None:
    """From an image's pixel positions to those of its full image; None if that is unknown."""
    chip = first_fields(tres, "ICHIPB")
    if chip is None:
        return None if tagged(tres, "ICHIPB") else Affine.identity()
    with suppress(FieldError):
        here, there = (
            np.array(
                [[chip.number(f"{side}_{a}_{c}") for a in ("COL", "ROW")] for c in CHIP_CORNERS]
            )
            for side in ("OP", "FI")
        )
        if fitted := fit_affine(here, there):
            return fitted
        # A chip one pixel across has no second corner to fit to.
        scale = chip.number("SCALE_FACTOR")
        col, row = (there[0] - scale * here[0]).tolist()
        upright = Affine(scale, 0, col, 0, scale, row)
        if scale > 0 and misfit(upright, here, there) < 0.5:
            return upright
    return None


def read_rpc(
    tres: Sequence[Tre], tag: str = "RPC00B", order: Sequence[int] = range(20)
) -> Rpc | None:
    """The RPCs in the image's own pixels. `order` says where the TRE has each of RPC00B's terms."""
    fields = first_fields(tres, tag)
    if fields is None or not fields["SUCCESS"]:
        return None
    values = {
        name.lower(): [value[n][name.upper()] for n in order] if name in POLYNOMIALS else value
        for name, value in fields.items()
        if name != "SUCCESS"
    }
    rpc, chip = usable_rpc(values), chip_to_full(tres)
    if rpc is None or chip is None:
        return None
    return rpc if chip.is_identity else rpc.through(chip)


def rpc_tre(rpc: Rpc, notes: Notes | None = None) -> Tre:
    """RPC00B. Its offsets and scales have few digits, so the rounding goes into the polynomials."""
    notes = notes or Notes()
    if abs(middle := rpc.values["long_off"]) > 180:
        rpc = Rpc(rpc.values | {"long_off": round(math.remainder(middle, 360), 12)})
    frame = _frame(rpc)
    fits = all(rpc.values[name] == value for name, value in frame.items())
    held = rpc if fits else rpc.renormalised(frame)
    fields = {name.upper(): value for name, value in frame.items()} | _errors(rpc, notes)
    tre = make_tre("RPC00B", fields | {name: held.values[name] for name in POLYNOMIALS})
    stored = read_rpc([tre])
    if stored is None:
        raise FieldError("RPC00B: the coefficients of a polynomial are too small for its digits")
    if not fits or any(stored.values[name] != list(rpc.values[name]) for name in POLYNOMIALS):
        notes(
            "the RPCs are rounded to the digits of RPC00B, "
            f"which moves positions by up to {rpc.pixels_from(stored):.2g} pixel"
        )
    return tre


def _frame(rpc: Rpc) -> dict[str, float]:
    """The nearest offsets and scales that RPC00B holds."""
    frame = {}
    for axis in AXES:
        least, most, widest, places = _LIMITS[axis]
        offset, scale = rpc.values[f"{axis}_off"], abs(rpc.values[f"{axis}_scale"])
        steps = max(1, math.ceil(round(scale * 10**places, 6)))
        frame[f"{axis}_off"] = round(min(max(offset, least), most), places)
        frame[f"{axis}_scale"] = min(steps / 10**places, widest)
    return frame


def _errors(rpc: Rpc, notes: Notes) -> dict[str, float]:
    """An unknown error is -1 to GDAL, and 0 in RPC00B."""
    errors = {}
    for name in ("ERR_BIAS", "ERR_RAND"):
        metres = rpc.values.get(name.lower()) or 0
        errors[name] = min(max(round(metres, 2), 0.01), _GREATEST_ERROR) if metres > 0 else 0
        if metres > 0 and errors[name] != metres:
            notes(f"the RPCs' {name} of {metres:g} m becomes {errors[name]:g} m in RPC00B")
    return errors
