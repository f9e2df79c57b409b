"""SIDD radar products, in NITF and in GeoTIFF."""

__all__: list[str] = []
