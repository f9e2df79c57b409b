"""Validate and Footprints: files and folders, without loading their pixels into the map."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputBoolean,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .algorithm import FILES, Algorithm, add_all

_FOLDER = QgsProcessingParameterFile.Behavior.Folder


class Validate(Algorithm):
    """Checks a file, or all in a folder, against the standards, and writes one page with the
    verdicts. It opens from the results viewer. A file that does not conform is no error here;
    the output VALID says whether all do.
    """

    title = "Validate"

    def initAlgorithm(self, configuration: Any = None) -> None:
        parameters = [
            QgsProcessingParameterFile("INPUT", "File", optional=True, fileFilter=FILES),
            QgsProcessingParameterFile("FOLDER", "Folder", _FOLDER, optional=True),
            QgsProcessingParameterBoolean("PIXELS", "Decode every block too", False),
            QgsProcessingParameterBoolean("STRICT", "Fail on warnings too", False),
            QgsProcessingParameterFileDestination("OUTPUT", "Report", "HTML files (*.html)"),
        ]
        add_all(self, parameters)
        self.addOutput(QgsProcessingOutputBoolean("VALID", "All files conform"))

    def process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        given = (self.parameterAsFile(parameters, name, context) for name in ("INPUT", "FOLDER"))
        if not (paths := [str(Path(path).absolute()) for path in given if path]):
            raise QgsProcessingException("Choose a file or a folder")
        chosen = (
            n for n in ("PIXELS", "STRICT") if self.parameterAsBoolean(parameters, n, context)
        )
        options = [f"--{name.lower()}" for name in chosen]
        page = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        before = _stamp(page)
        ran = self.attempt("report", f"--output={page}", "--overwrite", *options, "--", *paths)
        if _stamp(page) == before:
            raise QgsProcessingException(ran.error)
        self.tell(*ran.lines)
        return {"OUTPUT": str(page), "VALID": ran.status == 0}


def _stamp(path: Path) -> object:
    return path.exists() and (path.stat().st_ino, path.stat().st_mtime_ns)


class Footprints(Algorithm):
    """Outlines every NSIF, NITF and TIFF image in a folder and below it, with its path, title,
    time and security banner. A file that cannot be read is named in the log.
    """

    title = "Footprints of a folder"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFile("FOLDER", "Folder", _FOLDER))
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", "Footprints"))

    def process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        folder = Path(self.parameterAsFile(parameters, "FOLDER", context)).absolute()
        ran = self.attempt("footprint", "--", str(folder))
        if not ran.output:
            raise QgsProcessingException(ran.error)
        self.tell(*ran.lines)
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "found.geojson").write_bytes(ran.output)
            return {"OUTPUT": self._copy(Path(scratch, "found.geojson"), parameters, context)}

    def _copy(self, path: Path, parameters: dict[str, Any], context: Any) -> str:
        found, kind = QgsVectorLayer(str(path), "found", "ogr"), QgsWkbTypes.Type.MultiPolygon
        sink, name = self.parameterAsSink(
            parameters, "OUTPUT", context, found.fields(), kind, found.crs()
        )
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(parameters, "OUTPUT"))
        for feature in found.getFeatures():
            geometry = feature.geometry()
            geometry.convertToMultiType()
            feature.setGeometry(geometry)
            if not sink.addFeature(feature):
                raise QgsProcessingException(f"A footprint cannot be stored: {sink.lastError()}")
        return str(name)
