"""Write, read, validate and convert NSIF/NITF, DIGEST IIF, SIDD and NGA-profile GeoTIFF.

Only the names in `__all__`, and those of `rio_nsif.fields`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from rio_nsif.api.batch import batch_convert, batch_validate
    from rio_nsif.api.batch_tasks import Outcome
    from rio_nsif.api.builder import Builder
    from rio_nsif.api.convert import Written, convert, write
    from rio_nsif.api.edit import Edited, edit
    from rio_nsif.api.extract import extract
    from rio_nsif.api.footprint import footprint
    from rio_nsif.api.info import info, inspect
    from rio_nsif.api.locate import Located, locate
    from rio_nsif.api.meta import meta_template
    from rio_nsif.api.open import open, vrt
    from rio_nsif.api.preview import Previewed, preview
    from rio_nsif.api.stac import stac_items
    from rio_nsif.api.validate import validate
    from rio_nsif.biif.extension import Tre
    from rio_nsif.biif.file import File, Segment
    from rio_nsif.changes import Change
    from rio_nsif.edits import Edits
    from rio_nsif.errors import (
        FieldError,
        MissingFactsError,
        NsifError,
        NsifWarning,
        ReadError,
        UsageError,
        WriteError,
    )
    from rio_nsif.findings import Finding, Report
    from rio_nsif.options import Options
    from rio_nsif.profiles.nsif.tres import make_tre

# Each loads on first use: `rio` imports every plugin on every call.
_HOMES = {
    "api.batch": "batch_convert batch_validate",
    "api.batch_tasks": "Outcome",
    "api.stac": "stac_items",
    "api.builder": "Builder",
    "api.convert": "Written convert write",
    "api.edit": "Edited edit",
    "api.extract": "extract",
    "api.footprint": "footprint",
    "api.info": "info inspect",
    "api.locate": "Located locate",
    "api.meta": "meta_template",
    "api.open": "open vrt",
    "api.preview": "Previewed preview",
    "api.validate": "validate",
    "biif.extension": "Tre",
    "biif.file": "File Segment",
    "changes": "Change",
    "edits": "Edits",
    "errors": "FieldError MissingFactsError NsifError NsifWarning ReadError UsageError WriteError",
    "findings": "Finding Report",
    "options": "Options",
    "profiles.nsif.tres": "make_tre",
}

__all__ = [
    "Builder",
    "Change",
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
    "Previewed",
    "ReadError",
    "Report",
    "Segment",
    "Tre",
    "UsageError",
    "WriteError",
    "Written",
    "batch_convert",
    "batch_validate",
    "convert",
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
    "stac_items",
    "validate",
    "vrt",
    "write",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "fields"]
