"""The `nsif` command, which is also `rio nsif`."""

from rio_nsif.cli.group import nsif

__all__ = ["nsif"]
