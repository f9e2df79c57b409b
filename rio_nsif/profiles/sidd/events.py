"""Record in SIDD XML how its pixels came to be, and the table that shows them."""

from collections.abc import Sequence

from rio_nsif.files.xml import Element, find, find_all
from rio_nsif.product.request import Warp
from rio_nsif.profiles.sidd.elements import Maker
from rio_nsif.profiles.sidd.range_doppler import ON_TERRAIN
from rio_nsif.runtime.clock import now

APPLICATION = "rio-nsif"
TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


def warp_event(make: Maker, warp: Warp) -> Element:
    on_terrain = make("Descriptor", "on a DEM", name=ON_TERRAIN) if warp.dem is not None else None
    return make(
        "ProcessingEvent",
        make("ApplicationName", APPLICATION),
        make("AppliedDateTime", now().strftime(TIME_FORMAT)),
        make("InterpolationMethod", warp.resampling),
        on_terrain,
    )


def add_table(root: Element, make: Maker, tables: Sequence[bytes], *, early: bool) -> None:
    """Two tables are the high and the low bytes of one."""
    columns = [list(table) for table in tables]
    if len(columns) == 2:
        columns = [[256 * high + low for high, low in zip(*columns, strict=True)]]
    if early:
        _add_remap(find_all(root, "Display")[0], make, columns)
        return
    values = (make("LUTValues", " ".join(map(str, c)), lut=n) for n, c in enumerate(columns, 1))
    custom = make("Custom", make("LUTInfo", *values, numLuts=len(columns), size=len(columns[0])))
    if (options := find(root, "Display/NonInteractiveProcessing/ProductGenerationOptions")) is None:
        return
    for old in find_all(root, "Display/NonInteractiveProcessing/*/DataRemapping"):
        old.getparent().remove(old)  # type: ignore[union-attr]
    later = find_all(options, "AsymmetricPixelCorrection")
    remapping = make("DataRemapping", make("LUTName", "Custom"), custom)
    options.insert(len(options) - len(later), remapping)


def _add_remap(display: Element, make: Maker, columns: list[list[int]]) -> None:
    entries = " ".join(",".join(map(str, entry)) for entry in zip(*columns, strict=True))
    table = make("RemapLUT", entries, size=len(columns[0]))
    if len(columns) == 1 and (kind := find(display, "RemapInformation/*/RemapType")) is not None:
        kind.addnext(table)
        return
    for old in find_all(display, "RemapInformation"):
        display.remove(old)
    remap = (
        make("ColorDisplayRemap", table)
        if len(columns) == 3
        else make("MonochromeDisplayRemap", make("RemapType", "Custom"), table)
    )
    find_all(display, "PixelType")[0].addnext(make("RemapInformation", remap))
