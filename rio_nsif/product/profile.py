"""What every profile has, whatever its container."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rio_nsif.product.description import Description
    from rio_nsif.product.layer import Product
    from rio_nsif.product.request import Request


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    name: str
    #: For a house profile, the one that it adds to.
    base: "Profile | None" = None
    #: The extensions of outputs that call for it.
    suffixes: tuple[str, ...] = ()
    #: The extension of its files, if none calls for it.
    usual_suffix: str = ".tif"
    #: The options that it takes, besides those that select and warp.
    options: frozenset[str]
    #: The keys of --meta that it always needs.
    required_facts: tuple[str, ...] = ()
    #: Those that depend on the description, the image's ICAT and the tags of the TREs at hand.
    further_facts: "Callable[[Description, str, Collection[str]], Iterable[str]]" = lambda *_: ()
    #: Whether a file holds several rasters, each with its own XML and legends.
    holds_products: bool = False
    #: Whether it names its own files: in a folder, or as numbered frames.
    writes_frames: bool = False
    #: Gives a source and a request what the profile implies for them, such as a warp.
    implies: "Callable[[Product, Request], tuple[Product, Request]] | None" = None

    def facts(
        self, described: "Description", category: str = "", tags: Collection[str] = ()
    ) -> list[str]:
        """The keys of --meta that it needs for one image."""
        needed = (*self.required_facts, *self.further_facts(described, category, tags))
        return list(dict.fromkeys(needed))


@dataclass(frozen=True, kw_only=True, eq=False)
class ExportProfile(Profile):
    """A file for GIS use, which no rule judges. `driver` is GDAL's, where the profile fixes one."""

    driver: str | None = None
