"""TIFF structure."""
