"""Export: a layer as a file to deliver."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)

from .algorithm import Algorithm, add_all
from .command import installation
from .opening import origin_of

_OUTPUTS = "NITF (*.ntf);;NSIF (*.nsf);;DIGEST IIF (*.iif);;GeoTIFF (*.tif);;All files (*.*)"
_BY_NAME = "by the file's extension"
_COMMON_FACTS = 11
_READERS = {"text": str, "number": float, "whole": int}


class Export(Algorithm):
    """Writes a layer's samples, or a part of them, as a conformant and exactly placed file, and
    reads it back. The layer's style is not applied.

    The file keeps the layer's security marking, unless you state another. Facts that the source
    holds need not be typed; if the profile lacks any, the error lists them. Write times as
    2024-05-01T10:00:00Z, and a marking as a banner, such as SECRET//NOFORN.
    """

    title = "Export"

    def initAlgorithm(self, configuration: Any = None) -> None:
        profiles = [_BY_NAME, *installation()["profiles"]]
        facts = [_field(fact) for fact in installation()["facts"]]
        marking = "Marking, in place of the layer's"
        parameters = [
            QgsProcessingParameterRasterLayer("INPUT", "Layer"),
            QgsProcessingParameterExtent("EXTENT", "Extent", optional=True),
            QgsProcessingParameterCrs("CRS", "Warp to", optional=True),
            QgsProcessingParameterEnum(
                "PROFILE", "Profile", profiles, False, _BY_NAME, False, True
            ),
            QgsProcessingParameterString("MARKING", marking, optional=True),
        ]
        add_all(self, [*parameters, *facts[:_COMMON_FACTS]])
        further = [
            QgsProcessingParameterFile(
                "META", "A --meta file in place of the facts", optional=True
            ),
            QgsProcessingParameterBoolean("OVERVIEWS", "Add overviews", False),
        ]
        add_all(self, [*facts[_COMMON_FACTS:], *further], advanced=True)
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "File", _OUTPUTS))

    def process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        layer = self.parameterAsRasterLayer(parameters, "INPUT", context)
        if layer is None:
            raise QgsProcessingException(self.invalidRasterError(parameters, "INPUT"))
        if layer.providerType() != "gdal":
            raise QgsProcessingException(f"{layer.name()} is no file; save it as a GeoTIFF first")
        if any(layer.dataProvider().userNoDataValues(n + 1) for n in range(layer.bandCount())):
            self.tell(
                "Warning: no-data values that were set in QGIS are style, and are not written"
            )
        source, *options = origin_of(layer.source())
        options += self._placing(layer, parameters, context)
        target = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        profile = self._profile(parameters, context)
        if profile != _BY_NAME:
            options.append(f"--profile={profile}")
            if Path(QgsProcessingUtils.tempFolder()) in target.parents:
                target = target.with_suffix(installation()["profiles"][profile])
        if marking := self.parameterAsString(parameters, "MARKING", context).strip():
            options.append(f"--marking={marking}")
        options += ["--overviews"] * self.parameterAsBoolean(parameters, "OVERVIEWS", context)
        with tempfile.TemporaryDirectory() as folder:
            options += self._describing(Path(folder, "form.json"), parameters, context)
            self.nsif("convert", "--overwrite", "--verify", *options, "--", source, str(target))
        return {"OUTPUT": str(target)}

    def _profile(self, parameters: dict[str, Any], context: Any) -> str:
        """QGIS would put its default in the place of an unknown name."""
        names = [_BY_NAME, *installation()["profiles"]]
        if isinstance(given := parameters.get("PROFILE"), str) and given not in ("", *names):
            raise QgsProcessingException(f"There is no profile {given!r}")
        return str(self.parameterAsEnumString(parameters, "PROFILE", context))

    def _placing(self, layer: Any, parameters: dict[str, Any], context: Any) -> list[str]:
        options, crs = [], self.parameterAsCrs(parameters, "CRS", context)
        if layer.crs().isValid() and layer.crs() != layer.dataProvider().crs():
            options.append(f"--src-crs={_text_of(layer.crs())}")
            self.tell(f"Note: the layer's own system, set in QGIS, is used: {layer.crs().authid()}")
        if crs.isValid():
            options.append(f"--dst-crs={_text_of(crs)}")
        box = self.parameterAsExtent(
            parameters, "EXTENT", context, crs if crs.isValid() else layer.crs()
        )
        if not box.isNull():
            sides = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            options.append(f"--bounds={' '.join(map(repr, sides))}")
        elif parameters.get("EXTENT"):
            raise QgsProcessingException("The extent cannot be read, or encloses nothing")
        return options

    def _describing(self, path: Path, parameters: dict[str, Any], context: Any) -> list[str]:
        described: dict[str, Any] = {}
        for fact in installation()["facts"]:
            if text := self.parameterAsString(parameters, _name(fact), context).strip():
                table, _, key = fact["key"].rpartition(".")
                try:
                    value = _READERS[fact["kind"]](text)
                except ValueError:
                    raise QgsProcessingException(f"{fact['key']} is {text!r}, no number") from None
                (described.setdefault(table, {}) if table else described)[key] = value
        if "sources" in described:
            described["sources"] = [described["sources"]]
        if meta := self.parameterAsFile(parameters, "META", context):
            if described:
                raise QgsProcessingException("Give the facts in the form or in a file, not both")
            return [f"--meta={meta}"]
        path.write_text(json.dumps(described), "utf-8")
        return [f"--meta={path}"] * bool(described)


def _name(fact: dict[str, str]) -> str:
    return fact["key"].replace(".", "_").upper()


def _field(fact: dict[str, str]) -> Any:
    """Its label is the key of --meta by which an error asks for it."""
    field = QgsProcessingParameterString(_name(fact), fact["key"], optional=True)
    field.setHelp(fact["meaning"])
    return field


def _text_of(crs: Any) -> str:
    is_listed = crs.authid().startswith("EPSG:")
    return str(crs.authid() if is_listed else crs.toWkt(type(crs).WktVariant.WKT_PREFERRED))
