"""Pack the QGIS plugin, with all that it must know of this installation."""

import json
import shutil
import sys
import sysconfig
import zipfile
from importlib.resources import files
from typing import Any, BinaryIO

from rio_nsif import __version__
from rio_nsif.api.arguments import public
from rio_nsif.files.outputs import output
from rio_nsif.files.sources import PathLike
from rio_nsif.product.description import Description, meta_keys_of, table_type
from rio_nsif.profiles.registry import all_profiles, suffix_of

_FOLDER = "nsif_qgis"
#: The keys of --meta that profiles ask for, and that one line of a form can hold.
_FACTS = {
    "title": "text",
    "abstract": "text",
    "originator": "text",
    "collected": "text",
    "rights": "text",
    "security.owner": "text",
    "accuracy.horizontal_m": "number",
    "accuracy.vertical_m": "number",
    "sensor.name": "text",
    "sensor.platform": "text",
    "sensor.mode": "text",
    "category": "text",
    "elevation.unit": "text",
    "elevation.datum": "text",
    "map.scale": "whole",
    "sources.id": "text",
    "sources.edition": "text",
    "sources.date": "text",
}
_METADATA = f"""[general]
name=NSIF
description=Open, export and validate NSIF/NITF, DIGEST IIF, SIDD and NGA GeoTIFF
about=Runs the nsif command of rio-nsif, and shows the security banner of the loaded layers.
version={__version__}
author=The rio-nsif project
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
"""


@public()
def qgis_plugin(dst: PathLike | BinaryIO, *, overwrite: bool = False) -> None:
    """Write a zip for QGIS's "Install from ZIP". It runs this environment's `nsif` command."""
    sources = files("rio_nsif.integrations.qgis_plugin").iterdir()
    members = {each.name: each.read_text("utf-8") for each in sources if each.name.endswith(".py")}
    members |= {"metadata.txt": _METADATA, "installation.json": json.dumps(_installation())}
    with output(dst, overwrite=overwrite) as out, zipfile.ZipFile(out, "w") as packed:
        for name, text in sorted(members.items()):
            entry = zipfile.ZipInfo(f"{_FOLDER}/{name}")
            entry.external_attr = 0o644 << 16
            packed.writestr(entry, text, zipfile.ZIP_DEFLATED)


def _installation() -> dict[str, Any]:
    script = shutil.which("nsif", path=sysconfig.get_path("scripts"))
    return {
        "command": [script] if script else [sys.executable, "-P", "-m", "rio_nsif"],
        "profiles": {profile.name: suffix_of(profile.name) for profile in all_profiles()},
        "facts": [
            {"key": key, "kind": kind, "meaning": _meaning(key)} for key, kind in _FACTS.items()
        ],
    }


def _meaning(key: str) -> str:
    table, _, name = key.rpartition(".")
    kind = table_type(meta_keys_of(Description)[table].hint) if table else Description
    return str(meta_keys_of(kind)[name][1])
