"""What an edit changes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Change:
    """`old` is None for what is added, and `new` for what is removed."""

    where: str
    field: str
    old: str | None
    new: str | None

    def __str__(self) -> str:
        if self.old is None or self.new is None:
            verb, value = ("added", self.new) if self.old is None else ("removed", self.old)
            return f"{self.where}: {self.field} {verb} ({value})"
        return f"{self.where}: {self.field} {self.old!r} -> {self.new!r}"
