"""RPC00B, and the ICHIPB that relates a chip to the image that the RPCs describe."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from affine import Affine

from rio_nsif.biif.extension import Tre, first_fields
from rio_nsif.errors import FieldError
from rio_nsif.geo.models import fit_affine
from rio_nsif.geo.rpc import AXES, POLYNOMIALS, Rpc, usable_rpc
from rio_nsif.profiles.nsif.tres import make_tre
from rio_nsif.tre.sensor_models import CHIP_CORNERS


def chip_to_full(tres: Sequence[Tre]) -> Affine | None:
    """From an image's pixel positions to those of its full image; None if that is unknown."""
    chip = first_fields(tres, "ICHIPB")
    if chip is None:
        return Affine.identity()
    with suppress(FieldError):
        here, there = (
            np.array(
                [[chip.number(f"{side}_{a}_{c}") for a in ("COL", "ROW")] for c in CHIP_CORNERS]
            )
            for side in ("OP", "FI")
        )
        # A chip one pixel across has no second corner to fit to.
        return fit_affine(here, there) or Affine.translation(*(there[0] - here[0]).tolist())
    return None


def read_rpc(tres: Sequence[Tre]) -> Rpc | None:
    """The RPCs in the image's own pixels."""
    fields = first_fields(tres, "RPC00B")
    if fields is None or not fields["SUCCESS"]:
        return None
    values = {
        name.lower(): [entry[name.upper()] for entry in value] if name in POLYNOMIALS else value
        for name, value in fields.items()
        if name != "SUCCESS"
    }
    rpc, chip = usable_rpc(values), chip_to_full(tres)
    if rpc is None or chip is None or chip.b or chip.d:  # RPCs cannot take up a rotation
        return None
    return rpc if chip.is_identity else rpc.shifted(chip.c, chip.f, (chip.a, chip.e))


def rpc_tre(rpc: Rpc) -> Tre:
    """RPC00B. Its offsets and scales have few digits, so the rounding goes into the polynomials."""
    frame = {}
    for axis in AXES:
        digits = 4 if axis in ("long", "lat") else 0
        offset, scale = rpc.values[f"{axis}_off"], abs(rpc.values[f"{axis}_scale"])
        if axis in ("samp", "line"):
            offset = min(max(offset, 0), 99999)
        frame[f"{axis}_off"] = round(offset, digits)
        frame[f"{axis}_scale"] = math.ceil(round(scale * 10**digits, 6)) / 10**digits
    if any(rpc.values[name] != value for name, value in frame.items()):
        rpc = rpc.renormalised(frame)
    fields = {name.upper(): value for name, value in frame.items()}
    errors = {name.upper(): max(rpc.values.get(name) or 0, 0) for name in ("err_bias", "err_rand")}
    return make_tre("RPC00B", fields | errors | {name: rpc.values[name] for name in POLYNOMIALS})
