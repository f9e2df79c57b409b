"""The command group. Each command's module loads only when it is called."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from rio_nsif import __version__

COMMANDS = (
    "convert",
    "info",
    "validate",
    "report",
    "diff",
    "edit",
    "meta",
    "preview",
    "extract",
    "vrt",
    "footprint",
    "locate",
    "batch",
    "banner",
    "qgis-plugin",
)
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def _few_collections() -> Iterator[None]:
    """Imports make little garbage, and looking for it takes a tenth of a short run."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            from rio_nsif.reports.wording import suggestion

            if not ctx.resilient_parsing:
                ctx.fail(f"there is no command {cmd_name!r}{suggestion(cmd_name, COMMANDS)}")
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"rio_nsif.cli.{name}"), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        from rio_nsif.cli.terminal import reporting

        with _few_collections(), reporting():
            return super().invoke(ctx)


@click.group(cls=_Commands, short_help="Write, read and validate NSIF/NITF, SIDD and NGA GeoTIFF.")
@click.version_option(__version__, message="%(version)s")
def nsif() -> None:
    """Write, read, validate and convert NSIF/NITF, DIGEST IIF, SIDD and NGA-profile GeoTIFF.

    Exit status: 0 done or conformant; 1 not conformant; 2 bad usage, unreadable input or a
    failed write.

    \b
    Example:
      nsif convert scene.tif scene.nsf
    """
