"""IGEOLO, coordinate system codes, pixel-to-ground models and footprints."""
