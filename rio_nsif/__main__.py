"""`python -m rio_nsif` is the `nsif` command."""

from rio_nsif.cli import nsif

nsif(prog_name="nsif")
