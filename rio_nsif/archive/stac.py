"""Images as STAC items, so that an archive can be catalogued."""

import datetime as dt
from contextlib import ExitStack, suppress
from itertools import chain, count
from pathlib import Path, PurePath

from shapely.geometry import shape

from rio_nsif.api.arguments import public
from rio_nsif.archive.stac_facts import band_facts, collection_facts
from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source
from rio_nsif.files.outputs import make_folder_for
from rio_nsif.files.sources import PathLike, is_local, name_of
from rio_nsif.inspection.outlines import Json, outline_of
from rio_nsif.inspection.positions import ImagePosition, image_positions
from rio_nsif.nsif.headers import read_time
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.notes import unwarned, warn
from rio_nsif.runtime.clock import now

_VERSION = "1.1.0"
_EXTENSIONS = {
    "proj:": "https://stac-extensions.github.io/projection/v2.0.0/schema.json",
    "eo:": "https://stac-extensions.github.io/eo/v1.1.0/schema.json",
    "raster:": "https://stac-extensions.github.io/raster/v1.1.0/schema.json",
    "view:": "https://stac-extensions.github.io/view/v1.0.0/schema.json",
}
_THUMBNAIL_SIZE = 512


@public()
def stac_items(
    src: Source, taken: set[str] | None = None, *, thumbnails: PathLike | None = None
) -> list[Json]:
    """One item for each main image. No item gets an id that is in `taken`; each adds its own.

    `thumbnails` is a folder that gets each item's picture as ID.thumb.png, over any older one.
    """
    name, found = name_of(src), image_positions(src, None, every=True)
    taken, items = set() if taken is None else taken, []
    for place in found:
        stem = PurePath(name).stem + f"-image{place.number}" * (len(found) > 1)
        ids = chain([stem], (f"{stem}-{number}" for number in count(2)))
        taken.add(identifier := next(each for each in ids if each not in taken))
        item = _item(identifier, name, place)
        item["assets"]["data"] |= _bands(src, place)
        if thumbnails:
            item["assets"] |= _thumbnail(src, place, Path(thumbnails, f"{identifier}.thumb.png"))
        names = [*item["properties"], *item["assets"]["data"]]
        used = (url for key, url in _EXTENSIONS.items() if any(n.startswith(key) for n in names))
        items.append(item | {"stac_extensions": list(used)})
    return items


def _bands(src: Source, place: ImagePosition) -> Json:
    """Nothing for an image whose subheader is too damaged to say."""
    with suppress(ReadError), unwarned(), ExitStack() as stack:
        layer = open_product(src, place.number, stack, lazy=True).product.layer
        return band_facts(layer.bands, layer.raster.dtype.name, layer.nodata)
    return {}


def _thumbnail(src: Source, place: ImagePosition, path: Path) -> Json:
    from rio_nsif.api.preview import preview

    make_folder_for(path, str(path))
    try:
        preview(src, path, size=_THUMBNAIL_SIZE, image=place.number, overwrite=True)
    except ReadError as error:
        warn(f"{error}; so its item has no thumbnail")
        return {}
    return {
        "thumbnail": {"href": str(path.absolute()), "type": "image/png", "roles": ["thumbnail"]}
    }


def _item(identifier: str, name: str, place: ImagePosition) -> Json:
    described, geometry, projection = place.description, outline_of(place), _projection(place)
    time, meaning = _time(name, place)
    properties = {
        "datetime": time.isoformat(timespec="seconds").replace("+00:00", "Z"),
        "title": described.title,
        "description": described.abstract,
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
        "stac_extensions": [],
        "id": identifier,
        "geometry": geometry,
        **({"bbox": _box(geometry)} if geometry else {}),
        "properties": {key: value for key, value in properties.items() if value}
        | collection_facts(place, geometry)
        | projection,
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
