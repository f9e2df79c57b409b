"""nsif banner"""

import click

import rio_nsif
from rio_nsif.cli import terminal


@click.command(short_help="Print the merged security banner of files.")
@click.argument("sources", nargs=-1, metavar="SRC...")
@click.option("--with", "banners", multiple=True, metavar="BANNER", help="Merge in this one too.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with its parts and colours.")
def banner(sources: tuple[str, ...], banners: tuple[str, ...], as_json: bool) -> None:
    """Print the banner that a map or a briefing made from all these sources must bear.

    \b
    Example:
      nsif banner scene.nsf briefing.nsf --with "NATO RESTRICTED"
    """
    found = rio_nsif.banner(sources, banners=banners)
    if as_json:
        terminal.say_json(found)
        return
    if not found["marked"]:
        terminal.say("Note: none of them has a security marking", err=True)
    terminal.say(found["banner"])
