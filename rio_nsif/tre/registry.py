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
        "spectral": "BANDSA BANDSB S2EVPA",
        "quality": "PIXQLA PIXMTA",
        "raster_products": "RPFHDR RPFIMG RPFDES IMASDA IMRFCA",
        "annotation": "SECURA CCINFA MATESA STREOB SYSIDA COMNTA",
        "documents": "XMLDCA ILLUMA FRMSGA SODDXA SORBXA",
        "camera": "SENSRB",
        "generic_model": "CSEXRB CSRLSB CSWRPB",
        "airborne": "ACFTA AIMIDA MSTGTA SECTGA EXOPTA SENSRA",
        "radar": "EXPLTA EXPLTB MENSRA MENSRB PATCHA PATCHB MTIRPA MTIRPB",
        "radar_geometry": "ASTORA AIPBCA MPDSRA",
        "replacement_grids": "RSMGGA RSMGIA",
        "replacement_errors": "RSMAPA RSMAPB RSMDCA RSMDCB RSMECA RSMECB",
        "motion": "MIMCSA CAMSDA MICIDA TMINTA MTIMFA",
        "presentation": "IOMAPA NBLOCA OFFSET BCKGDA",
        "campaigns": "CLCTNA CLCTNB OBJCTA IMGDTA",
        "illumination": "ILLUMB",
        "commercial": "CSDIDA CSEPHA CSPROA CSSFAA CSCCGA CSSHPA",
    }
)
_MODULE_OF = _COMMON | REPLACEABLE

#: By DESID, where the layouts of the user-defined subheader and of the data are.
DES_SUBHEADERS = {
    "XML_DATA_CONTENT": "xml_content.XML_DATA_CONTENT",
    "CSSHPA": "commercial.CSSHPA",
    "CSSHPB": "commercial.CSSHPB",
    "CSATTA": "commercial.CSATTA",
    "LIDARA": "point_clouds.LIDARA",
    **dict.fromkeys(("CSATTB", "CSEPHB", "CSSFAB", "CSCSDB"), "generic_des.SUBHEADER"),
}
DES_DATA = {
    "CSATTA": "commercial.CSATTA_DATA",
    "CSATTB": "generic_des.CSATTB",
    "CSEPHB": "generic_des.CSEPHB",
    "CSSFAB": "generic_des.CSSFAB",
    "CSCSDB": "generic_covariance.CSCSDB",
}
_DES_DATA_1 = DES_DATA | {name: f"generic_des.{name}_1" for name in ("CSATTB", "CSEPHB")}


def _loaded(place: str) -> Record:
    module, name = place.split(".")
    layout: Record = getattr(import_module(f"rio_nsif.tre.{module}"), name)
    return layout


class _BuiltIn(Mapping[str, Record]):
    """Our layouts. A module of common TREs is imported when one of its tags is looked up."""

    def __getitem__(self, tag: str) -> Record:
        return GEOSDES[tag] if tag in GEOSDES else _loaded(f"{_MODULE_OF[tag]}.{tag}")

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


def _des_layout(places: Mapping[str, str], desid: str) -> Record | None:
    place = places.get(desid.rstrip().removesuffix(" DES"))
    return _loaded(place) if place else None


def des_layout_of(desid: str) -> Record | None:
    """The layout of DESSHF. "CSSHPA DES" and "CSSHPA" name the same."""
    return _des_layout(DES_SUBHEADERS, desid)


def des_data_layout_of(desid: str, version: int | None = None) -> Record | None:
    """The layout of a DES's data, for this DESVER or else the latest."""
    return _des_layout(_DES_DATA_1 if version == 1 else DES_DATA, desid)
