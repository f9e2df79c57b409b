"""The profiles that add nothing to their container."""

from dataclasses import replace

from rio_nsif.biif.dialect import Dialect
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.product.profile import ExportProfile
from rio_nsif.product.request import GdalFormat, Pyramid, TiffLayout, options_in
from rio_nsif.reports.findings import RuleSet


def _sicd_rules() -> tuple[RuleSet, ...]:
    from rio_nsif.profiles.sicd import rules

    return (rules.rule,)


NSIF = NsifProfile(
    name="nsif",
    suffixes=(".nsf", ".nsif"),
    dialect=Dialect.NSIF_1_0,
    also_keeps=(Dialect.NSIF_1_1,),
    versions=(Dialect.NSIF_1_0, Dialect.NSIF_1_1),
    recognises=lambda file: file.format.startswith("NSIF"),
    streams=True,
)
NITF = NsifProfile(
    name="nitf",
    suffixes=(".ntf", ".nitf"),
    dialect=Dialect.NITF_2_1,
    versions=(Dialect.NITF_2_1, Dialect.NITF_2_0),
    recognises=lambda file: file.format.startswith("NITF"),
    streams=True,
    places_by_rpc=True,
    rules=_sicd_rules,
)
GTIFF = ExportProfile(
    name="gtiff", suffixes=(".tif", ".tiff"), options=options_in(TiffLayout, GdalFormat, Pyramid)
)
COG = ExportProfile(
    name="cog", options=options_in(GdalFormat, Pyramid) | {"blocksize"}, driver="COG"
)
_DRIVERS = {".png": "PNG", ".jp2": "JP2OPENJPEG", ".gpkg": "GPKG", ".img": "HFA"}
_DRIVERS |= dict.fromkeys((".jpg", ".jpeg"), "JPEG")
#: The exports that an extension asks for. `validate` does not look for these in folders.
OTHER_EXPORTS = {suffix: replace(GTIFF, driver=driver) for suffix, driver in _DRIVERS.items()}
