"""An image's Replacement Sensor Model, from its TREs."""

from collections.abc import Sequence

import numpy as np

from rio_nsif.biif.extension import Tre, first_fields, tagged, whole_fields
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields import Values
from rio_nsif.geo.models import Array
from rio_nsif.geo.rsm import Chooser, Rsm, Section
from rio_nsif.geo.sensor import Chip, SensorModel
from rio_nsif.nsif.geosde.rpc import chip_to_full
from rio_nsif.reports.errors import FieldError
from rio_nsif.reports.notes import warn
from rio_nsif.reports.wording import listing
from rio_nsif.tre.replacement import NORMALISED, POLYNOMIALS, QUADRATIC_TERMS

_CORRECTIONS = ("RSMGGA", "RSMAPA", "RSMAPB")


def image_rsm(file: ParsedFile, image: ParsedSegment) -> SensorModel | None:
    """A model that cannot be used, or not in full, is a warning."""
    tres = image.tres
    try:
        model, to_full = _model(tres), chip_to_full(tres)
        if to_full is None:
            raise FieldError("ICHIPB does not say where in the full image it lies")
    except FieldError as error:
        warn(f"{file.name}: the RSM of {image} cannot be used: {error.message}")
        return None
    if left := sorted({tre.tag for tre in tagged(tres, *_CORRECTIONS)}):
        has_other = tagged(tres, "RPC00B")
        then = "RPC00B is used" if has_other else "its polynomials are used as they are"
        warn(f"{file.name}: the RSM corrections in {listing(left, 'and')} are not applied; {then}")
        if has_other:
            return None
    return model if to_full.is_identity else Chip(model, to_full)


def _numbers(fields: Values, names: Sequence[str]) -> Array:
    return np.array([fields.number(name) for name in names], float)


def _model(tres: Sequence[Tre]) -> Rsm:
    if (ground := first_fields(tres, "RSMIDA")) is None or ground["GRNDD"] not in ("G", "H", "R"):
        raise FieldError("it has no sound RSMIDA")
    edition = ground["EDITION"]
    found, indexes = (
        [f for f in map(whole_fields, tagged(tres, tag)) if f and f["EDITION"] == edition]
        for tag in ("RSMPCA", "RSMPIA")
    )
    sections = {(each.number("RSN"), each.number("CSN")): _section(each) for each in found}
    chooser = _chooser(indexes[0], ground) if indexes else None
    down, across = map(int, chooser.counts) if chooser else (1, 1)
    if not sections:
        raise FieldError("it has no sound RSMPCA of its edition, and grids are not read")
    if set(sections) != {(r + 1, c + 1) for r in range(down) for c in range(across)}:
        raise FieldError(f"its RSMPCA are not the {down} by {across} sections that it should have")
    local = None
    if ground["GRNDD"] == "R":
        axes = _numbers(ground, [f"{a}U{b}R" for b in "XYZ" for a in "XYZ"]).reshape(3, 3)
        if not np.allclose(axes @ axes.T, np.eye(3), atol=1e-3):
            raise FieldError("the axes of its ground are not at right angles")
        local = _numbers(ground, [f"{a}UOR" for a in "XYZ"]), axes
    corners = _numbers(ground, [f"V{n}{a}" for n in range(1, 9) for a in "XYZ"]).reshape(8, 3)
    return Rsm(sections, chooser, local, corners)


def _section(fields: Values) -> Section:
    polynomials = []
    for stem in POLYNOMIALS:
        shape = [fields.number(f"{stem}PWR{axis}") + 1 for axis in "ZYX"]
        terms = np.array([entry.number(f"{stem}PCF") for entry in fields[f"{stem.lower()}pcf"]])
        if terms.size != np.prod(shape) or (stem.endswith("D") and not terms.any()):
            raise FieldError(f"the terms of {stem}PCF make no polynomial of its powers")
        polynomials.append(terms.reshape(shape).T)
    offsets, scales = (_numbers(fields, [f"{a}NRM{k}" for a in NORMALISED]) for k in ("O", "SF"))
    if not scales.all():
        raise FieldError("a scale in RSMPCA is 0")
    return Section(offsets, scales, polynomials)


def _chooser(fields: Values, ground: Values) -> Chooser:
    quadratics = _numbers(fields, [axis + term for axis in "RC" for term in QUADRATIC_TERMS])
    if not (sides := _numbers(fields, ["RSSIZ", "CSSIZ"])).all():
        raise FieldError("a section in RSMPIA has no size")
    first, counts = _numbers(ground, ["MINR", "MINC"]), _numbers(fields, ["RNIS", "CNIS"])
    return Chooser(quadratics.reshape(2, -1), first, sides, counts)
