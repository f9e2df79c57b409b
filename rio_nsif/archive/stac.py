"""Images as STAC items, so that an archive can be catalogued."""

import datetime as dt
from itertools import chain, count
from pathlib import Path, PurePath

from shapely.geometry import shape

from rio_nsif.api.arguments import public
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import is_local, name_of
from rio_nsif.inspection.outlines import Json, outline_of
from rio_nsif.inspection.positions import ImagePosition, image_positions
from rio_nsif.nsif.headers import read_time
from rio_nsif.runtime.clock import now

_VERSION = "1.1.0"
_PROJECTION = "https://stac-extensions.github.io/projection/v2.0.0/schema.json"


@public()
def stac_items(src: Source, taken: set[str] | None = None) -> list[Json]:
    """One item for each main image. No item gets an id that is in `taken`; each adds its own."""
    name, found = name_of(src), image_positions(src, None, every=True)
    taken, items = set() if taken is None else taken, []
    for place in found:
        stem = PurePath(name).stem + f"-image{place.number}" * (len(found) > 1)
        ids = chain([stem], (f"{stem}-{number}" for number in count(2)))
        taken.add(identifier := next(each for each in ids if each not in taken))
        items.append(_item(identifier, name, place))
    return items


def _item(identifier: str, name: str, place: ImagePosition) -> Json:
    described, geometry, projection = place.description, outline_of(place), _projection(place)
    time, meaning = _time(name, place)
    properties = {
        "datetime": time.isoformat(timespec="seconds").replace("+00:00", "Z"),
        "title": described.title,
        "description": described.abstract,
        "platform": described.sensor.platform,
        "instruments": described.sensor.name and [described.sensor.name],
        "nsif:datetime_of": meaning,
        "nsif:banner": described.security.banner,
        "nsif:security": described.security.record(),
        "nsif:image": place.number,
    }
    asset = {
        "href": str(Path(name).absolute()) if is_local(name) else name,
        "roles": ["data"],
    }
    if place.file or name.lower().endswith((".tif", ".tiff")):
        asset["type"] = "application/vnd.nitf" if place.file else "image/tiff; application=geotiff"
    return {
        "type": "Feature",
        "stac_version": _VERSION,
        "stac_extensions": [_PROJECTION] if projection else [],
        "id": identifier,
        "geometry": geometry,
        **({"bbox": _box(geometry)} if geometry else {}),
        "properties": {key: value for key, value in properties.items() if value} | projection,
        "links": [],
        "assets": {"data": asset},
    }


def _time(name: str, place: ImagePosition) -> tuple[dt.datetime, str]:
    """STAC needs a time, so say what stands in where that of collection is unknown."""
    if collected := place.description.collected:
        return collected, "collection"
    if place.file and (written := read_time(place.file.header["FDT"])):
        return written, "file"
    if is_local(name):
        return dt.datetime.fromtimestamp(Path(name).stat().st_mtime, dt.UTC), "file"
    return now(), "cataloguing"


def _projection(place: ImagePosition) -> dict[str, object]:
    position = place.georeference
    if not position or not position.crs or not position.transform:
        return {}
    code = position.crs.to_epsg(100)
    system = {"proj:code": f"EPSG:{code}"} if code else {"proj:wkt2": position.crs.to_wkt()}
    grid = {"proj:shape": list(position.size[::-1]), "proj:transform": list(position.transform[:6])}
    return {"proj:code": None, **system, **grid}


def _box(geometry: Json) -> list[float]:
    """Across the antimeridian, west is greater than east (RFC 7946, 5.2)."""
    whole = shape(geometry)
    west, south, east, north = whole.bounds
    parts = sorted(part.bounds for part in getattr(whole, "geoms", ()))
    if len(parts) == 2 and (west, east) == (-180, 180):
        west, east = parts[1][0], parts[0][2]
    return [west, south, east, north]
