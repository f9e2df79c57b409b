"""`python -m rio_nsif` is the `nsif` command."""

from rio_nsif.cli.process import main

main()
