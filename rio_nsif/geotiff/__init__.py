"""The GeoTIFF container: streaming pages out, and the rules of its structure."""
