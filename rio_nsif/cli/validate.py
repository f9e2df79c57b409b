"""nsif validate"""

import os

import click

import rio_nsif
from rio_nsif.archive.walk import files_in, other_files
from rio_nsif.cli import shared, terminal
from rio_nsif.files.sources import name_of
from rio_nsif.reports.findings import UNDECODED, unread
from rio_nsif.reports.tally import Tally
from rio_nsif.reports.wording import counted


@click.command(short_help="Check files against their standard.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@shared.validation_options
@shared.json_option
def validate(
    paths: tuple[str, ...],
    profile: str | None,
    as_json: bool,
    strict: bool,
    schema: str | None,
    pixels: bool,
) -> None:
    """Check files, or all those of our formats in folders, and print every finding.

    \b
    Example:
      nsif validate scene.nsf
    """
    tally, taken = Tally(), []
    for path in files_in(paths):
        taken.append(path)
        try:
            report = rio_nsif.validate(path, profile=profile, schema=schema, pixels=pixels)
        except rio_nsif.ReadError as error:
            terminal.complain(error)
            tally.add("failed")
            if as_json:
                terminal.say_json(unread(name_of(path), error.message))
            continue
        faulty = report.findings if strict else report.errors
        tally.add("invalid" if faulty else "valid", report.findings)
        if as_json:
            terminal.say_json(report.to_dict())
        else:
            _print(report)
    if not as_json and (others := other_files(paths, taken)):
        terminal.say(others)
    terminal.conclude(tally, quiet=as_json or not any(map(os.path.isdir, paths)))


def _print(report: rio_nsif.Report) -> None:
    verdict = "conforms to" if report.valid else "does not conform to"
    counts = f"{counted(len(report.errors), 'error')}, {counted(len(report.warnings), 'warning')}"
    verdict = f"{verdict} profile {report.profile}" if report.profile else "claims no profile"
    depth = "; its pixels were not decoded" * (report.valid and UNDECODED in report.unchecked)
    terminal.say(f"{report.path}: {verdict} ({counts}){depth}")
    for finding in report.findings:
        terminal.say(f"  {finding}")
    for words in report.unchecked:
        terminal.say(f"  not checked: {words}")
