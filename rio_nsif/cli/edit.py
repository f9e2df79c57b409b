"""nsif edit"""

import sys
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import click

import rio_nsif
from rio_nsif.cli import shared, terminal


def _listed(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> Any:
    pairs = [pair for each in given for pair in shared.pairs(ctx, param, (each,)).items()]
    return pairs if str(param.name).startswith("add") else dict(pairs)


def _content(
    flag: str, name: str, metavar: str, words: str
) -> Callable[[shared.Command], shared.Command]:
    return click.option(flag, name, multiple=True, callback=_listed, metavar=metavar, help=words)


@click.command(short_help="Change headers, TREs and segments, or repair them.")
@click.argument("file")
@click.option("--output", "-o", metavar="OUT", help="Write the result here, not in place.")
@shared.set_option
@click.option("--meta", metavar="FILE", help="Apply the facts that this description gives.")
@click.option("--marking", metavar="BANNER", help="Replace all of the marking, in headers and XML.")
@_content("--add", "add", "KIND=FILE", "Add an image, graphic (CGM or GeoJSON), text, des or res.")
@_content("--replace", "replace", "KIND.N=FILE", "Replace an image, or another segment's data.")
@click.option("--remove", multiple=True, metavar="KIND.N", help="Remove a segment, such as text.2.")
@_content("--add-tre", "add_tres", "TRE=FILE", "Add TAG, file.TAG or image.2.TAG with these bytes.")
@_content("--replace-tre", "replace_tres", "TRE=FILE", "Replace a TRE's bytes.")
@click.option("--remove-tre", "remove_tres", multiple=True, metavar="TRE", help="Remove a TRE.")
@click.option("--nmis", metavar="FILE", help="For an NGA GeoTIFF: a new NMIS document.")
@click.option("--repair", is_flag=True, help="Mend lengths, CLEVEL, padding and links.")
@click.option("--dry-run", is_flag=True, help="Show the changes, and make none.")
@shared.json_option
@shared.overwrite_option
def edit(
    file: str, output: str | None, dry_run: bool, as_json: bool, overwrite: bool, **edits: Any
) -> None:
    """Edit FILE without decoding its pixels. Every byte that need not change stays.

    Each change is printed. The exit status is 1 if --repair leaves an error.

    \b
    Example:
      nsif edit scene.nsf --set FTITLE=Harbour --dry-run
    """
    if not any(edits.values()) and edits["meta"] is None:
        raise click.UsageError("there is nothing to change; see --set and --repair")
    piped = output == "-"
    done = rio_nsif.edit(
        file,
        rio_nsif.Edits(**edits),
        sys.stdout.buffer if piped else output,
        dry_run=dry_run,
        overwrite=overwrite,
    )
    if as_json and not piped:
        terminal.say_json(asdict(done))
    else:
        for change in done.changes:
            terminal.say(str(change), err=piped)
        if not done.changes:
            terminal.say(f"{file}: nothing needs to change", err=piped)
        for left in done.remaining:
            words = f"{left.severity}: {left.where}: {left.message} [{left.rule}]"
            terminal.say(f"not mended: {words}", err=piped)
    if any(left.severity == "error" for left in done.remaining):
        terminal.finish(terminal.NOT_CONFORMANT)
