"""nsif info"""

import click

import rio_nsif
from rio_nsif.cli import shared, terminal
from rio_nsif.cli.summary import summary


@click.command(short_help="Show a file's marking, segments, position and TREs.")
@click.argument("file")
@shared.json_option
def info(file: str, as_json: bool) -> None:
    """Summarise FILE. With --json, give every segment, field and TRE, with owner and offset.

    \b
    Example:
      nsif info scene.nsf
    """
    found = rio_nsif.info(file)
    if as_json:
        terminal.say_json(found, indent=2)
    else:
        for line in summary(found):
            terminal.say(line)
