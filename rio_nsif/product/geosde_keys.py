"""The keys of --meta that nothing but an optional group of a GeoSDE can hold."""

from collections.abc import Collection

from rio_nsif.product.description import Description

_KEYS = {
    "SNSPSB": ("sun_azimuth_deg", "sun_elevation_deg"),
    "SOURCB": (
        "contour_interval",
        "contour_unit",
        "sounding_datum",
        "sounding_datum_code",
        "magnetic",
    ),
}


def keys_without_place(stated: Description, tags: Collection[str] = ()) -> list[str]:
    """Those that are given, where only the GeoSDEs with these tags are written."""
    tables = [("sensor", stated.sensor), *(("sources", each) for each in stated.sources)]
    found = (
        f"{name}.{key}"
        for tag, keys in _KEYS.items()
        for name, table in tables
        for key in keys
        if tag not in tags and getattr(table, key, None) not in (None, ())
    )
    return list(dict.fromkeys(found))
