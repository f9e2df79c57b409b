"""nsif info"""

import click

import rio_nsif
from rio_nsif.cli import shared, terminal
from rio_nsif.cli.summary import summary
from rio_nsif.files.sources import name_of


@click.command(short_help="Show the marking, segments, position and TREs of files.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@shared.json_option
def info(files: tuple[str, ...], as_json: bool) -> None:
    """Summarise each FILE. With --json, give every segment, field and TRE, with owner and offset.

    Of several files, each gets one line of JSON, and a bad one stops nothing.

    \b
    Example:
      nsif info scene.nsf
    """
    several, shown = len(files) > 1, 0
    for file in files:
        try:
            found = rio_nsif.info(file)
        except rio_nsif.NsifError as error:
            error.path = error.path or name_of(file)
            terminal.complain(error)
            if as_json and several:
                terminal.say_json({"path": name_of(file), "error": error.message})
            continue
        if as_json:
            terminal.say_json(found, indent=None if several else 2)
        else:
            for line in (*[""] * bool(shown), *summary(found)):
                terminal.say(line)
        shown += 1
    if shown < len(files):
        terminal.finish(terminal.FAILED)
