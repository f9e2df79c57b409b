"""A part of a raster."""

#: Column, row, width and height, in pixels.
Window = tuple[int, int, int, int]
