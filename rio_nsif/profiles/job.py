"""All that a profile is given to write one output."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.pixels.pipeline import Run
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Layer, Product
from rio_nsif.storage import PathLike, name_of


@dataclass(frozen=True)
class Job:
    """`stated` is the part of the product's description that the user gave.

    `picture` opens a further raster that the description or options name, such as a legend.
    """

    profile: str
    product: Product
    stated: Description
    options: Options
    target: PathLike | BinaryIO
    overwrite: bool
    notes: Notes
    run: Run
    picture: Callable[[PathLike], Layer]
    #: The further products of a SIDD file.
    others: tuple[Product, ...] = ()

    @property
    def name(self) -> str:
        return name_of(self.target)
