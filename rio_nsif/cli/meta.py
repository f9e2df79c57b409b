"""nsif meta"""

import click

import rio_nsif
from rio_nsif.cli import shared


@click.command(short_help="Print a --meta file to start from.")
@click.argument("src")
@shared.profile_option("Whose required keys to mark; iif by default.", "iif")
@shared.image_option
def meta(src: str, profile: str, image: int | None) -> None:
    """Print a commented --meta file, filled in as far as SRC allows.

    \b
    Example:
      nsif meta scene.tif --profile iif
    """
    # TOML is UTF-8, whatever the terminal's encoding.
    click.echo(rio_nsif.meta_template(src, profile=profile, image=image).encode(), nl=False)
