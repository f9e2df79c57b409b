"""Blocks, interleave, masks and the threaded pipeline."""

__all__: list[str] = []
