"""nsif report"""

from typing import Any

import click

import rio_nsif
from rio_nsif.cli import shared, terminal
from rio_nsif.reports.tally import Tally


@click.command(short_help="Write one page to hand over with a delivery.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--output", "-o", required=True, metavar="OUT.html", help="The page to write.")
@shared.validation_options
@shared.jobs_option
@shared.overwrite_option
@shared.quiet_option
def report(paths: tuple[str, ...], output: str, quiet: bool, **arguments: Any) -> None:
    """Validate files and folders, and write one offline HTML page on them.

    The exit status is that of `validate`. The page is written whatever the verdict.

    \b
    Example:
      nsif report scene.nsf briefing.nsf -o delivery.html
    """
    with terminal.progress_bar("files", quiet=quiet) as progress:
        done = rio_nsif.report(paths, output, progress=progress, **arguments)
    tally = Tally()
    for outcome in done.outcomes:
        tally.add(outcome.status, outcome.report.findings if outcome.report else ())
        if outcome.error:
            terminal.complain(rio_nsif.ReadError(outcome.error, outcome.path))
    terminal.conclude(tally, quiet=quiet)
