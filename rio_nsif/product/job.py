"""All that a profile is given to write one output."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Generic, Protocol, TypeVar

from rio_nsif.files.outputs import Outputs
from rio_nsif.files.sources import ByteSource, PathLike, name_of
from rio_nsif.marking.value import Marking
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.profile import Profile
from rio_nsif.product.request import Request
from rio_nsif.product.required_facts import require_facts
from rio_nsif.reports.notes import Notes
from rio_nsif.runtime.threads import Run

AnyProfile = TypeVar("AnyProfile", bound=Profile)


class Audit(Protocol):
    """What compares a job's output with its source."""

    def __call__(self, files: Sequence[Path | ByteSource]) -> None: ...

    def stores(self, layer: Layer) -> None:
        """Be told what the next file holds, if that is not just the product's layer."""


@dataclass(frozen=True)
class Job(Generic[AnyProfile]):
    """`stated` is the part of the product's description that the user gave.

    `picture` opens a further raster that the description or options name, such as a legend.
    It refuses one that the given marking does not cover.
    """

    profile: AnyProfile
    product: Product
    stated: Description
    request: Request
    target: PathLike | BinaryIO
    overwrite: bool
    notes: Notes
    run: Run
    picture: Callable[[PathLike, Marking], Layer]
    audit: Audit
    #: All its files go through these.
    outputs: Callable[[], Outputs]
    #: The further products of a SIDD file.
    others: tuple[Product, ...] = ()

    @property
    def name(self) -> str:
        return name_of(self.target)

    def require_facts(
        self, described: Description, category: str = "", tags: Collection[str] = ()
    ) -> None:
        require_facts(described, self.profile.facts(described, category, tags), self.profile.name)
