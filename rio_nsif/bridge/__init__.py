"""Between products and rasterio: sources, datasets and VRT."""

__all__: list[str] = []
