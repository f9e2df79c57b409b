"""What we write where a fact is unknown, and the facts that source GeoSDEs need."""

UNKNOWN = "UNK"
IIF_STATION = "DIGEST/IIF"
SHEET_KEYS = ("map.scale", "sources.id", "sources.edition", "sources.date")
SCENE_KEYS = ("collected", "sensor.name", "sensor.platform")


#: The TEXTID of the segment that holds a coordinate system as WKT.
WKT_TEXT = "CRS_WKT"
