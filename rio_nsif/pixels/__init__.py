"""Blocks, interleave, masks and the threaded pipeline."""
