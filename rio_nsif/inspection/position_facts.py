"""What places an image, and how good that is. The usual cases need no NumPy."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from rio_nsif.biif.extension import first_fields, tagged
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.side_cars import rpc_file
from rio_nsif.geo.preference import SOURCES, words_for
from rio_nsif.nsif.conventions import WKT_TEXT
from rio_nsif.profiles.sidd.products import documents_of
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.notes import unwarned
from rio_nsif.tre.spatial import LENGTH_UNITS

if TYPE_CHECKING:
    from rio_nsif.geo.georeference import Georeference

Facts = dict[str, object] | None
_ERRORS = ("ERR_BIAS", "ERR_RAND")


def stated(source: str, height_by: str | None = None) -> Facts:
    return {"source": source, "quality": words_for(source), "height_by": height_by}


def nsif_position(file: ParsedFile, parts: Sequence[ParsedSegment], *, has_corners: bool) -> Facts:
    tags = {tre.tag for tre in parts[0].tres if tre.tag in SOURCES or tre.tag.startswith("RSM")}
    has_wkt = any(text.fields.get("TEXTID") == WKT_TEXT for text in file.texts)
    if not (has_wkt or documents_of(file) or rpc_file(file.source)):
        if not tags and not tagged(parts[0].tres, "ICHIPB"):
            return stated("IGEOLO") if has_corners else None
        if len(tags) == 1 and _is_plain_grid(file, parts[0], tag := min(tags)):
            return stated(tag)
    from rio_nsif.inspection.positions import position_of

    with suppress(NsifError), unwarned():
        if found := position_of(file, list(parts)).georeference:
            facts = of_georeference(found)
            rpc = first_fields(parts[0].tres, found.source) if "RPC00" in found.source else None
            if facts and rpc and any(rpc[name] for name in _ERRORS):
                bias, noise = (rpc[name] or 0 for name in _ERRORS)
                facts["quality"] = (
                    f"{facts['quality']}; it states {bias:g} m of bias and {noise:g} m at random"
                )
            return facts
    return None


def of_georeference(found: "Georeference") -> Facts:
    sensor = found.for_heights
    return stated(found.source, sensor.source if sensor else None)


def _is_plain_grid(file: ParsedFile, image: ParsedSegment, tag: str) -> bool:
    """Whether it is a sound grid on WGS 84, in degrees or in a transverse Mercator's metres."""
    system, projection = (first_fields(file.tres, name) for name in ("GEOPSB", "PRJPSB"))
    grid = first_fields(image.tres, tag)
    if not (system and grid and system["DCD"] == "WGE") or None in grid.values():
        return False
    if tag == "GEOLOB":
        return bool(system["UNI"] == "DEG" and grid["ARV"] and grid["BRV"])
    is_mercator = projection and projection["PCO"] == "TC" and projection["NUM_PRJ"] == 3
    is_metric = tag == "MAPLOB" and system["UNI"] == "M" and grid["UNILOA"] in LENGTH_UNITS
    return bool(is_mercator and is_metric and grid["LOD"] and grid["LAD"])
