"""Say what a conversion would do."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rio_nsif.conversion.audit import Audit
from rio_nsif.files.rehearsal import Rehearsal
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.conventions import UNKNOWN
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Layer
from rio_nsif.product.metafile import read_meta
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.results import Planned

_STAND_INS: dict[str, object] = {
    "collected": "2000-01-01",
    "sources.date": "2000-01-01",
    "security.owner": "USA",
    "sensor.mode": "SPOTLIGHT",
    "elevation.unit": "M",
    "elevation.datum": "ellipsoid",
    "attributes.values": {"1": UNKNOWN},
}


@dataclass
class DryRun:
    """A run stops at missing facts. To learn what it would lose, it is run again with stand-ins."""

    missing: list[str] = field(default_factory=list)
    #: What the latest run got to.
    layers: list[Layer] = field(default_factory=list)
    marking: Marking = Marking()
    audit: Audit | None = None
    rehearsal: Rehearsal | None = None

    def plan(self, attempt: Callable[[], object]) -> Planned:
        marking = None
        while True:
            try:
                attempt()
                break
            except NsifError as error:
                keys = [key for key in getattr(error, "keys", ()) if key not in self.missing]
                if not (keys or self.missing):
                    raise
                marking = marking or self.marking
                self.missing += keys
                self.audit = self.rehearsal = None
                if not keys:
                    break
        marking = marking or (self.audit and self.audit.marking) or self.marking
        lost = self.audit.lost if self.audit else None
        first = self.layers[0] if self.layers else None
        crs = first and first.georeference and first.georeference.crs
        return Planned(
            *(first.size if first else (0, 0)),
            count=len(first.bands) if first else 0,
            dtype=first.raster.dtype.name if first else None,
            crs=crs.name if crs else None,
            bytes=self._bytes(),
            banner=marking.banner,
            missing=tuple(self.missing),
            lost=None if lost is None else tuple(lost),
        )

    def _bytes(self) -> int:
        shown = self.rehearsal.shown if self.rehearsal else []
        if outlines := [each.size for each in shown if not isinstance(each, Path)]:
            return sum(outlines)
        rasters = (layer.raster for layer in self.layers)
        return sum(r.width * r.height * r.count * r.dtype.itemsize for r in rasters)

    def with_stand_ins(self, stated: Description) -> Description:
        given = read_meta(_tables(self.missing))
        owner = stated.security.owner or given.security.owner
        lists = {
            name: tuple(merged(getattr(given, name)[0], each) for each in getattr(stated, name))
            for name in ("sources", "attributes")
            if getattr(given, name) and getattr(stated, name)
        }
        whole = replace(merged(given, stated), **lists)  # type: ignore[arg-type]
        return replace(whole, security=replace(stated.security, owner=owner))


def _tables(keys: Iterable[str]) -> dict[str, Any]:
    meta: dict[str, Any] = {}
    for key in keys:
        table, _, name = key.rpartition(".")
        is_number = name.endswith(("_m", "scale"))
        (meta.setdefault(table, {}) if table else meta)[name] = _STAND_INS.get(
            key, 1 if is_number else UNKNOWN
        )
    return meta
