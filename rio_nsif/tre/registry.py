"""Layouts by name: our TREs and DES, and the TREs that other packages offer by entry point."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from rio_nsif.fields import Record
from rio_nsif.tre import accuracy, sources, spatial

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


def _by_tag(topics: Mapping[str, str]) -> dict[str, str]:
    return {tag: module for module, tags in topics.items() for tag in tags.split()}


_COMMON = _by_tag(
    {
        "sensor_models": "RPC00A RPC00B ICHIPB BLOCKA",
        "replacement": "RSMIDA RSMPIA RSMPCA",
        "wavelet": "J2KLRA",
        "acquisition": "STDIDC USE00A ACFTB AIMIDB CSEXRA CSCRNA",
        "history": "HISTOA",
        "engineering": "ENGRDA",
        "access": "PIAIMB PIAIMC PIAPRC PIAPRD PIATGA PIATGB PIAPEA PIAPEB PIAEVA PIAEQA",
    }
)
#: Nothing here depends on these layouts, so another package's takes the place of ours.
REPLACEABLE = _by_tag(
    {
        "spectral": "BANDSB S2EVPA",
        "illumination": "ILLUMB",
        "commercial": "CSDIDA CSEPHA CSPROA CSSFAA CSCCGA CSSHPA",
    }
)
_MODULE_OF = _COMMON | REPLACEABLE


class _BuiltIn(Mapping[str, Record]):
    """Our layouts. A module of common TREs is imported when one of its tags is looked up."""

    def __getitem__(self, tag: str) -> Record:
        if tag in GEOSDES:
            return GEOSDES[tag]
        layout: Record = getattr(import_module(f"rio_nsif.tre.{_MODULE_OF[tag]}"), tag)
        return layout

    def __iter__(self) -> Iterator[str]:
        return iter((*GEOSDES, *_MODULE_OF))

    def __len__(self) -> int:
        return len(GEOSDES) + len(_MODULE_OF)


BUILT_IN = _BuiltIn()


def layout_of(tag: str) -> Record | None:
    if tag in GEOSDES or tag in _COMMON:
        return BUILT_IN[tag]

    from rio_nsif.tre.plugins import is_offered, plugged_in

    return plugged_in(tag) if is_offered(tag) else BUILT_IN.get(tag)
