"""nsif diff"""

import click

import rio_nsif
from rio_nsif.cli import shared, terminal

_DIFFERENT = 1


@click.command(short_help="Show how two files differ, across formats.")
@click.argument("a")
@click.argument("b")
@click.option("--pixels", is_flag=True, help="Compare every sample too.")
@shared.json_option
def diff(a: str, b: str, pixels: bool, as_json: bool) -> None:
    """Show how B differs from A: field by field, in position, and with --pixels in its samples.

    Exit status: 0 if nothing differs, 1 if something does.

    \b
    Example:
      nsif diff scene.tif scene.nsf --pixels
    """
    found = rio_nsif.diff(a, b, pixels=pixels)
    if as_json:
        terminal.say_json(found.to_dict())
    else:
        _print(found)
    terminal.finish(0 if found.same else _DIFFERENT)


def _print(found: rio_nsif.Diff) -> None:
    for change in found.changes:
        terminal.say(str(change))
    if found.position_pixels is not None:
        terminal.say(f"position: {found.position_pixels:.3f} pixels apart at most")
    for errors in found.samples or ():
        terminal.say(f"image {errors.image}: {errors}")
    unseen = "; samples were not compared, see --pixels" * (found.samples is None)
    terminal.say(f"{found.a} and {found.b} {'are the same' if found.same else 'differ'}{unseen}")
