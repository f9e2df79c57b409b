"""TRE layouts by tag: ours, then those that other packages offer by entry point."""

import warnings
from functools import cache

from rio_nsif.errors import NsifWarning
from rio_nsif.fields import Record
from rio_nsif.tre import accuracy, sensor_models, sources, spatial, wavelet

ENTRY_POINT_GROUP = "rio_nsif.tres"
SYSTEM_TAGS = ("GEOPSB", "PRJPSB")
LOCATION_TAGS = ("GEOLOB", "MAPLOB", "GRDPSB", "REGPTB")
ACCURACY_TAGS = tuple(accuracy.MEASURES_OF)
SOURCE_TAGS = ("SNSPSB", "SOURCB")

GEOSDES = {
    "GEOPSB": spatial.GEOPSB,
    "PRJPSB": spatial.PRJPSB,
    "GRDPSB": spatial.GRDPSB,
    "GEOLOB": spatial.GEOLOB,
    "MAPLOB": spatial.MAPLOB,
    "REGPTB": spatial.REGPTB,
    "BNDPLB": spatial.BNDPLB,
    "ACCPOB": accuracy.ACCPOB,
    "ACCHZB": accuracy.ACCHZB,
    "ACCVTB": accuracy.ACCVTB,
    "SNSPSB": sources.SNSPSB,
    "SOURCB": sources.SOURCB,
    "FACCBB": sources.FACCBB,
}
BUILT_IN = GEOSDES | {
    "RPC00B": sensor_models.RPC00B,
    "ICHIPB": sensor_models.ICHIPB,
    "BLOCKA": sensor_models.BLOCKA,
    "J2KLRA": wavelet.J2KLRA,
}


def layout_of(tag: str) -> Record | None:
    return BUILT_IN.get(tag) or _plugged_in().get(tag)


@cache
def _plugged_in() -> dict[str, Record]:
    from importlib.metadata import entry_points

    layouts = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            layout = entry.load()
        except Exception as error:  # another package's fault must not stop a file from opening
            layout = error
        if isinstance(layout, Record):
            layouts[entry.name] = layout
        else:
            message = f"the TRE plugin {entry.value} gave {layout!r}, not a Record"
            warnings.warn(message, NsifWarning, stacklevel=2)
    return layouts
