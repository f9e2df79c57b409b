"""nsif batch"""

import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import click

import rio_nsif
from rio_nsif.cli import shared, terminal
from rio_nsif.files.text import decoded, read_text
from rio_nsif.reports.tally import Tally

_batch_options = shared.together(
    click.option(
        "--list", "listed", metavar="FILE", help="More sources, one a line; - reads them."
    ),
    shared.jobs_option,
    click.option("--scheduler", metavar="URL", help="Run on this dask.distributed cluster."),
)


@click.group(short_help="Convert or validate many files.")
def batch() -> None:
    """Convert or validate files, folders, patterns and URLs, several at a time.

    Each file gets a line of JSON, and a summary goes to standard error. A bad file stops nothing.

    \b
    Example:
      nsif batch validate scene.nsf briefing.nsf
    """


@batch.command(short_help="Validate many files.")
@click.argument("paths", nargs=-1, metavar="PATH...")
@_batch_options
@shared.validation_options
@shared.quiet_option
def validate(paths: tuple[str, ...], listed: str | None, quiet: bool, **arguments: Any) -> None:
    """Validate many files, and count their findings by rule.

    \b
    Example:
      nsif batch validate "fixtures/*.nsf" --jobs 2
    """
    _report(partial(rio_nsif.batch_validate, _sources(paths, listed), **arguments), quiet)


@batch.command(cls=shared.Converting, short_help="Convert many files into a folder.")
@click.argument("paths", nargs=-1, metavar="SRC...")
@click.argument("folder", metavar="DIR")
@_batch_options
@shared.profile_option("What to write; nsif by default.")
@click.option("--suffix", metavar=".EXT", help="The outputs' extension, if not the profile's.")
@shared.conversion_options
def convert(
    paths: tuple[str, ...], folder: str, listed: str | None, quiet: bool, **given: Any
) -> None:
    """Convert many files into DIR. Outputs that exist are skipped, so a rerun goes on.

    With --mosaic, the files of each folder become one output, which is named after it.

    \b
    Example:
      nsif batch convert fixtures delivery --profile nitf
    """
    own = {n: given.pop(n) for n in ("profile", "suffix", "meta", "overwrite", "jobs", "scheduler")}
    sources, options = _sources(paths, listed), rio_nsif.Options(**given)
    _report(partial(rio_nsif.batch_convert, sources, folder, options=options, **own), quiet)


def _sources(paths: Sequence[str], listed: str | None) -> list[str]:
    if not paths and listed is None:
        raise click.UsageError("name some sources, or pass --list")
    text = ""
    if listed is not None:
        text = (
            decoded(sys.stdin.buffer.read(), "standard input")
            if listed == "-"
            else read_text(listed)
        )
    # Windows copies a path with quotes around it.
    return [*paths, *filter(None, (line.strip().strip('"') for line in text.split("\n")))]


def _report(start: Callable[..., Generator["rio_nsif.Outcome", None, None]], quiet: bool) -> None:
    tally = Tally()
    with (
        terminal.progress_bar("files", quiet=quiet or sys.stdout.isatty()) as progress,
        closing(start(progress=progress)) as outcomes,
    ):
        for outcome in outcomes:
            terminal.say_json(outcome.to_dict())
            tally.add(outcome.status, outcome.report.findings if outcome.report else ())
    terminal.conclude(tally, quiet=quiet)
