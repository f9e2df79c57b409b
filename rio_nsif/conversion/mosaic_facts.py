"""What holds of a mosaic, from what holds of each of its sources."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from itertools import count, repeat
from pathlib import PurePath
from typing import Any

from rio_nsif.geo.vertical import vertical_datum
from rio_nsif.marking.merge import merge
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.headers import ACCURACY_KEYS
from rio_nsif.product.description import Accuracy, Description, Source
from rio_nsif.product.layer import Product
from rio_nsif.product.tiles import Tile
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes


def check_alike(first: Product, other: Product, *, any_type: bool) -> None:
    """Refuse samples that do not mean the same."""
    for (subject, one, mend), (_, another, _) in zip(_meaning(first), _meaning(other), strict=True):
        if one != another and not (any_type and subject == "sample type"):
            found = f"its {subject} is {another}, and that of {first.name} is {one}"
            raise UsageError(f"{found}; {mend}", other.name)


def _meaning(product: Product) -> Iterator[tuple[str, object, str]]:
    layer, apart = product.layer, "convert them alike before they are joined"
    crs = layer.georeference.crs if layer.georeference else None
    yield "count of bands", len(layer.bands), "choose those that they share with --bidx"
    yield "sample type", layer.raster.dtype.name, "choose one with --dtype"
    yield "coordinate system", "named" if crs else "absent", "pass --src-crs"
    yield "vertical datum", vertical_datum(crs) or product.description.elevation.datum, apart
    for number, band in enumerate(layer.bands, 1):
        tables = f"CRC {zlib.crc32(b''.join(band.tables)):08x}" if band.tables else "absent"
        yield f"look-up table of band {number}", tables, "expand them to RGB first"
        yield f"scale and offset of band {number}", (band.scale, band.offset), apart
        yield f"unit of band {number}", band.unit.lower() or "absent", apart
        yield f"role of band {number}", band.role.replace("gray", "undefined"), apart


def common(values: Sequence[Any], otherwise: Any) -> Any:
    """What all have alike, key by key."""
    if all(value == values[0] for value in values):
        return values[0]
    if isinstance(otherwise, dict):
        return {
            key: kept
            for key, first in values[0].items()
            if all(key in value for value in values)
            and (kept := common([v[key] for v in values], {} if isinstance(first, dict) else None))
        }
    if not is_dataclass(otherwise) or isinstance(otherwise, type | Marking):
        return otherwise
    keys = (key.name for key in fields(otherwise))
    return replace(
        otherwise,
        **{k: common([getattr(v, k) for v in values], getattr(otherwise, k)) for k in keys},
    )


def joint_description(each: Sequence[Description], notes: Notes) -> Description:
    """It has the oldest time (NGA profile, 7.7), the worst accuracy and all the rights."""
    times = [d.collected for d in each if d.collected]
    metres = {key: [getattr(d.accuracy, key) for d in each] for key in ACCURACY_KEYS.values()}
    marking = merge(d.security for d in each)
    unmarked = sum(not (d.security.classification or d.security.unranked) for d in each)
    if 0 < unmarked < len(each):
        notes(
            f"{unmarked:,} of the {len(each):,} sources had no marking, and count as unclassified"
        )
    if 0 < len(times) < len(each):
        notes(f"{len(each) - len(times):,} of the {len(each):,} sources had no time of collection")
    joint: Description = common(each, Description())
    sensor = joint.sensor
    if None in (sensor.sun_azimuth_deg, sensor.sun_elevation_deg):  # half a direction is none
        sensor = replace(sensor, sun_azimuth_deg=None, sun_elevation_deg=None)
    return replace(
        joint,
        sensor=sensor,
        collected=min(times, default=None),
        rights="; ".join(dict.fromkeys(d.rights for d in each if d.rights)) or None,
        keywords=tuple(dict.fromkeys(word for d in each for word in d.keywords)),
        accuracy=Accuracy(**{key: max(m) for key, m in metres.items() if None not in m}),
        security=marking,
    )


def tiles_of(products: Sequence[Product], stated: Description) -> list[Tile]:
    """[[sources]] may add facts: one table for all, or one for each in order."""
    if len(stated.sources) not in (0, 1, len(products)):
        listed = f"{len(stated.sources)} sources, and {len(products)} are joined"
        raise UsageError(f"--meta lists {listed}; give one for each in order, or one for all")
    added = stated.sources * len(products) if len(stated.sources) == 1 else stated.sources
    tiles = []
    for product, file, facts in zip(
        products, _files(products), added or repeat(Source()), strict=False
    ):
        own = product.description
        tile = Tile(
            id=PurePath(file).stem,
            name=own.title or file,
            date=own.collected or stated.collected,
            scale=own.map.scale,
            classification=None if stated.security.classification else own.security.classification,
            file=file,
            rights=own.rights,
        )
        tiles.append(replace(tile, **{k: v for k, v in vars(facts).items() if v not in (None, ())}))
    return tiles


def _files(products: Sequence[Product]) -> list[str]:
    """Their names, with only as many folders as tell them apart."""
    paths = [PurePath(product.name.partition("?")[0]).parts for product in products]
    depth = next(n for n in count(1) if len({parts[-n:] for parts in paths}) == len(set(paths)))
    return ["/".join(parts[-depth:]) for parts in paths]
