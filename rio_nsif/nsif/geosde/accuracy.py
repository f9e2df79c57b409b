"""ACCPOB, ACCHZB and ACCVTB, from the accuracies of a description."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.biif.extension import Tre
from rio_nsif.geo.georeference import Georeference
from rio_nsif.geo.outlines import polygons_in, without_holes
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.geosde.rings import ring_of
from rio_nsif.nsif.headers import ACCURACY_KEYS
from rio_nsif.nsif.tres import make_tre
from rio_nsif.product.areas import in_pixels
from rio_nsif.product.description import Accuracy
from rio_nsif.product.geojson import features
from rio_nsif.product.metafile import read_amount
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing
from rio_nsif.tre.accuracy import MAX_REGION_POINTS, MAX_REGIONS, MEASURES_OF
from rio_nsif.tre.spatial import LENGTH_UNITS

_KEY = "accuracy.regions"
_POINTS_IN_A_TRE = 3200
_SLIVER_PIXELS = 0.05
Region = tuple[BaseGeometry, Mapping[str, float]]


def accuracy_tres(frame: Frame, part: Georeference, accuracy: Accuracy, notes: Notes) -> list[Tre]:
    """One ACCPOB, unless horizontal and vertical accuracy have regions of their own."""
    overall = _measures(asdict(accuracy))
    regions = [
        (in_pixels(feature.area, part), _measures(feature.properties))
        for feature in (features(accuracy.regions, _KEY) if accuracy.regions else ())
    ]
    if not all(measures for _, measures in regions):
        raise UsageError(f"each feature of {_KEY} needs {listing(ACCURACY_KEYS.values())}")
    senses = {
        tag: [n for n, (_, measures) in enumerate(regions) if measures.keys() & MEASURES_OF[tag]]
        for tag in ("ACCHZB", "ACCVTB")
    }
    if not all(senses.values()) or senses["ACCHZB"] == senses["ACCVTB"]:
        senses = {"ACCPOB": list(range(len(regions)))}
    return [
        _tre(tag, frame, part, _tiled([regions[n] for n in chosen], overall, part), notes)
        for tag, chosen in senses.items()
    ]


def _measures(facts: Mapping[str, object]) -> dict[str, float]:
    given = ((name, key) for name, key in ACCURACY_KEYS.items() if facts.get(key) is not None)
    return {name: read_amount(facts[key], f"{_KEY}: {key}") for name, key in given}


def _tiled(
    regions: Sequence[Region], overall: Mapping[str, float], part: Georeference
) -> list[Region]:
    """Regions that cover the image once: the first wins, and the rest gets `overall`."""
    rest: BaseGeometry = shapely.box(0, 0, *part.size)
    tiles: list[Region] = []
    for area, measures in (*regions, (rest, {})):
        # An edge that nearly follows another leaves slivers, which rounding makes cross themselves.
        core = (area & rest).buffer(-_SLIVER_PIXELS, join_style="mitre")
        pieces = polygons_in(core.buffer(_SLIVER_PIXELS, join_style="mitre"))
        tiles += [(p, {**overall, **measures}) for piece in pieces for p in without_holes(piece)]
        rest = rest - area
    return tiles


def _tre(tag: str, frame: Frame, part: Georeference, tiles: Sequence[Region], notes: Notes) -> Tre:
    if len(tiles) > MAX_REGIONS:
        raise UsageError(f"{_KEY} makes {len(tiles)} polygons; {tag} holds {MAX_REGIONS}")
    entries = []
    for area, measures in tiles:
        entry: dict[str, object] = {}
        for name in measures.keys() & MEASURES_OF[tag]:
            entry[f"UNI{name}"], entry[name] = _in_whole_units(measures[name], name, notes)
        if len(tiles) > 1:
            most = min(MAX_REGION_POINTS, _POINTS_IN_A_TRE // len(tiles))
            entry["points"] = ring_of(frame, part, polygons_in(area)[0], most)
            if not entry["points"]:
                raise UsageError(
                    f"{_KEY} cannot be stated in longitude and latitude on this image; "
                    "give one accuracy for all of it, or warp it with --dst-crs"
                )
        entries.append(entry)
    return make_tre(tag, {"regions": entries})


def _in_whole_units(metres: float, name: str, notes: Notes) -> tuple[str, int]:
    """The coarsest unit that is exact; failing that, the finest that fits, rounded up."""
    counts = {unit: round(metres / LENGTH_UNITS[unit], 6) for unit in ("M", "DM", "CM", "MM")}
    fitting = [unit for unit, count in counts.items() if count <= 99999]
    for unit in fitting:
        if counts[unit].is_integer():
            return unit, int(counts[unit])
    unit = fitting[-1] if fitting else "KM"
    count = math.ceil(metres / LENGTH_UNITS[unit])
    notes(f"accuracy.{ACCURACY_KEYS[name]} of {metres:g} is rounded up to {count} {unit}")
    return unit, count
