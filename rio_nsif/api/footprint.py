"""Outlines and polygons as GeoJSON."""

from contextlib import suppress
from itertools import chain

from rio_nsif.api.arguments import public
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import name_of
from rio_nsif.inspection.outlines import (
    LAYERS,
    Json,
    from_nmis,
)
from rio_nsif.inspection.positions import image_positions
from rio_nsif.reports.errors import FieldError, UsageError
from rio_nsif.reports.wording import listing


@public()
def footprint(src: Source, *, layer: str = "image") -> Json:
    """A FeatureCollection of one layer: image, bounds, accuracy, sources, points or clouds."""
    if layer not in LAYERS:
        raise UsageError(f"there is no layer {layer!r}; expected {listing(LAYERS)}")
    features = []
    for place in image_positions(src, None, every=True):
        common = {"path": name_of(src), "image": place.number, "layer": layer}
        common["banner"] = place.description.security.banner
        with suppress(FieldError):
            for geometry, properties in chain(LAYERS[layer](place), from_nmis(src, place, layer)):
                features.append(
                    {"type": "Feature", "geometry": geometry, "properties": common | properties}
                )
    return {"type": "FeatureCollection", "features": features}
