"""Write the GeoSDEs of an image from its position and its description."""

__all__: list[str] = []
