"""What a conversion or an edit did, and what a comparison found."""

from dataclasses import asdict, dataclass
from typing import Any

from rio_nsif.reports.changes import Change
from rio_nsif.reports.findings import Finding


@dataclass(frozen=True)
class Planned:
    """What a dry run found. `bytes` does not count on compression, or on empty blocks.

    `missing` has the keys that the description must yet give. `lost` is None if that cannot be
    told without them.
    """

    width: int
    height: int
    count: int
    dtype: str | None
    crs: str | None
    bytes: int
    banner: str
    missing: tuple[str, ...]
    lost: tuple[str, ...] | None


@dataclass(frozen=True)
class Written:
    """What a job made. `notes` names each thing that was dropped, cut, rounded or assumed.

    `paths` has every file, frames and side-car files included; `path` is the first.
    """

    path: str
    profile: str
    notes: tuple[str, ...]
    paths: tuple[str, ...] = ()
    #: Only a dry run has one.
    plan: Planned | None = None


@dataclass(frozen=True)
class Edited:
    """What an edit changed. After a repair, `remaining` has what could not be mended."""

    path: str
    changes: tuple[Change, ...]
    notes: tuple[str, ...]
    remaining: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class SampleErrors:
    """How the samples of one image differ. Values are compared where both files hold data.

    `masked` counts the samples that only the second file calls void, and `unmasked` the reverse.
    `psnr` is in decibels, against the largest value of the type, or of the data if that is real.
    """

    image: int
    compared: int
    different: int
    masked: int
    unmasked: int
    largest_error: float
    psnr: float | None

    def __str__(self) -> str:
        words = f"{self.different:,} of {self.compared:,} samples differ"
        words += f", by {self.largest_error:g} at most" * bool(self.different)
        words += f" (PSNR {self.psnr:.1f} dB)" if self.psnr is not None else ""
        words += f"; {self.masked:,} became void" * bool(self.masked)
        return words + f"; {self.unmasked:,} are void no more" * bool(self.unmasked)


@dataclass(frozen=True)
class Diff:
    """How file `b` differs from file `a`.

    `position_pixels` is how far their first images lie apart at most, if both have a position.
    `samples` is None unless they were compared.
    """

    a: str
    b: str
    changes: tuple[Change, ...]
    position_pixels: float | None = None
    samples: tuple[SampleErrors, ...] | None = None

    @property
    def same(self) -> bool:
        errors = self.samples or ()
        return not (self.changes or any(e.different or e.masked or e.unmasked for e in errors))

    def to_dict(self) -> dict[str, Any]:
        """What `diff --json` prints."""
        return asdict(self) | {
            "changes": [asdict(change) for change in self.changes],
            "samples": None if self.samples is None else [asdict(each) for each in self.samples],
            "same": self.same,
        }

    def _repr_html_(self) -> str:
        from rio_nsif.reports.html import element, heading, table

        rows = ((each.where, each.field, each.old, each.new) for each in self.changes)
        facts = [f"image {each.image}: {each}" for each in self.samples or ()]
        facts += ["Samples were not compared."] * (self.samples is None)
        if self.position_pixels is not None:
            facts.append(f"Their positions differ by {self.position_pixels:.3g} pixels at most.")
        return element(
            "div",
            heading(f"{self.a} and {self.b} {'do not differ' if self.same else 'differ'}"),
            table(("Where", "Field", self.a, self.b), rows),
            *(element("p", words) for words in facts),
        )
