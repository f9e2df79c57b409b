"""What IIF, SIDD and NGA add to their container, and the registry of profiles.

These names are public, for house profiles.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Fault", "house_profile", "register", "rule"]

if TYPE_CHECKING:
    from rio_nsif.profiles.house import house_profile, rule
    from rio_nsif.profiles.registry import register
    from rio_nsif.reports.findings import Fault
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = "registry" if name == "register" else "house"
        return getattr(import_module(f"{__name__}.{home}"), name)
