"""Between products and rasterio: sources, datasets and VRT."""
