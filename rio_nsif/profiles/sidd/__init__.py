"""SIDD radar products, in NITF and in GeoTIFF."""
