"""All that one file says of its marking, gathered from its several places."""

from typing import Self

from rio_nsif.marking.banner import in_us_form, read_banner
from rio_nsif.marking.merge import agreed
from rio_nsif.marking.value import Marking


class Statements:
    """`banners` are lines of text. One that names no owner leaves that to the others."""

    def __init__(self, *markings: Marking) -> None:
        self.markings, self.banners = list(markings), list[str]()

    def add(self, other: "Statements") -> Self:
        self.markings += other.markings
        self.banners += other.banners
        return self

    def marking(self) -> Marking:
        # A banner that only repeats a fuller statement is not read anew, perhaps otherwise.
        own = {
            each.banner for each in (*self.markings, agreed(self.markings)) if each.classification
        }
        whole = agreed([*self.markings, *(read_banner(b) for b in self.banners if b not in own)])
        return in_us_form(whole) if self.banners and whole.classification else whole
