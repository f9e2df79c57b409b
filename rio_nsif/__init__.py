"""Write, read, validate and convert NSIF/NITF, DIGEST IIF, SIDD and NGA-profile GeoTIFF.

Only the names in `__all__` are public: here, in `rio_nsif.fields` and in `rio_nsif.profiles`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Each loads on first use: `rio` imports every plugin on every call.
_HOMES = {
    "api.banner": "banner",
    "api.builder": "Builder",
    "api.convert": "convert write",
    "api.diff": "diff",
    "api.edit": "edit",
    "api.extract": "extract",
    "api.footprint": "footprint",
    "api.info": "info inspect",
    "api.locate": "Located locate",
    "api.meta": "meta_template",
    "api.open": "open vrt",
    "api.options": "Options",
    "api.preview": "Previewed preview",
    "api.validate": "validate",
    "archive.batch": "batch_convert batch_validate",
    "archive.report": "Reported report",
    "archive.stac": "stac_items",
    "archive.tasks": "Outcome",
    "biif.extension": "Tre",
    "biif.public": "File Segment",
    "integrations.qgis_zip": "qgis_plugin",
    "nsif.tres": "make_tre",
    "product.edits": "Edits",
    "reports.changes": "Change",
    "reports.errors": "FieldError MissingFactsError NsifError NsifWarning ReadError UsageError "
    "WriteError",
    "reports.findings": "Finding Report",
    "reports.results": "Diff Edited Planned SampleErrors Written",
}
__all__ = [
    "Builder",
    "Change",
    "Diff",
    "Edited",
    "Edits",
    "FieldError",
    "File",
    "Finding",
    "Located",
    "MissingFactsError",
    "NsifError",
    "NsifWarning",
    "Options",
    "Outcome",
    "Planned",
    "Previewed",
    "ReadError",
    "Report",
    "Reported",
    "SampleErrors",
    "Segment",
    "Tre",
    "UsageError",
    "WriteError",
    "Written",
    "banner",
    "batch_convert",
    "batch_validate",
    "convert",
    "diff",
    "edit",
    "extract",
    "footprint",
    "info",
    "inspect",
    "locate",
    "make_tre",
    "meta_template",
    "open",
    "preview",
    "qgis_plugin",
    "report",
    "stac_items",
    "validate",
    "vrt",
    "write",
]

if TYPE_CHECKING:
    from rio_nsif.api.banner import banner
    from rio_nsif.api.builder import Builder
    from rio_nsif.api.convert import convert, write
    from rio_nsif.api.diff import diff
    from rio_nsif.api.edit import edit
    from rio_nsif.api.extract import extract
    from rio_nsif.api.footprint import footprint
    from rio_nsif.api.info import info, inspect
    from rio_nsif.api.locate import Located, locate
    from rio_nsif.api.meta import meta_template
    from rio_nsif.api.open import open, vrt
    from rio_nsif.api.options import Options
    from rio_nsif.api.preview import Previewed, preview
    from rio_nsif.api.validate import validate
    from rio_nsif.archive.batch import batch_convert, batch_validate
    from rio_nsif.archive.report import Reported, report
    from rio_nsif.archive.stac import stac_items
    from rio_nsif.archive.tasks import Outcome
    from rio_nsif.biif.extension import Tre
    from rio_nsif.biif.public import File, Segment
    from rio_nsif.integrations.qgis_zip import qgis_plugin
    from rio_nsif.nsif.tres import make_tre
    from rio_nsif.product.edits import Edits
    from rio_nsif.reports.changes import Change
    from rio_nsif.reports.errors import (
        FieldError,
        MissingFactsError,
        NsifError,
        NsifWarning,
        ReadError,
        UsageError,
        WriteError,
    )
    from rio_nsif.reports.findings import Finding, Report
    from rio_nsif.reports.results import Diff, Edited, Planned, SampleErrors, Written

else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "fields", "profiles"]
