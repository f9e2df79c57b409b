"""Open: a file as layers."""

from __future__ import annotations

import json
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from qgis.core import (
    QgsFillSymbol,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtCore import QTimer

from .algorithm import FILES, Algorithm, add_all

#: The item of a VRT's metadata, in a domain of ours, that names what it shows.
_DOMAIN, _ORIGIN = "NSIF_QGIS", "ORIGIN"
#: Each output, with its layer of `nsif footprint`, its name and its colour.
_SHAPES = {
    "FOOTPRINT": ("image", "footprint", "#ffcc00"),
    "ACCURACY": ("accuracy", "accuracy", "#00b7ff"),
    "CLOUDS": ("clouds", "clouds", "#ffffff"),
}


class _Outlined(QgsProcessingLayerPostProcessorInterface):
    """So that a polygon does not hide its image."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self._style = {"style": "no", "outline_color": colour, "outline_width": "0.5"}

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(self._style)))


class _Leading(QgsProcessingLayerPostProcessorInterface):
    """An empty project would take the system of the topmost new layer, which is an outline."""

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        project, crs = context.project(), layer.crs()

        def lead() -> None:
            if project.crs().authid() == "EPSG:4326":
                project.setCrs(crs)

        if crs.isValid() and project.count() == 1:
            QTimer.singleShot(0, lead)


#: QGIS takes over a post-processor, but not its Python half.
_kept_alive: list[object] = []


class Open(Algorithm):
    """Adds an image to the map, exactly placed, with its masks and colours. Its footprint,
    accuracy regions and clouds come as layers of their own.

    The layer is a small VRT that points at the file. Where GDAL cannot decode the pixels, or a
    sensor model places them, it is a GeoTIFF. Choose a folder to keep them with your project.
    """

    title = "Open"

    def initAlgorithm(self, configuration: Any = None) -> None:
        whole = QgsProcessingParameterNumber.Type.Integer
        parameters = [
            QgsProcessingParameterFile("INPUT", "File or table of contents", fileFilter=FILES),
            QgsProcessingParameterNumber("IMAGE", "Image number", whole, None, True, 1),
            QgsProcessingParameterBoolean("RECTIFY", "Rectify what is no map grid", True),
            QgsProcessingParameterRasterLayer("DEM", "Terrain to rectify on", optional=True),
            QgsProcessingParameterFolderDestination("FOLDER", "Folder for the layers"),
        ]
        add_all(self, parameters)
        self.addOutput(QgsProcessingOutputRasterLayer("OUTPUT", "Image"))
        for output, (_, name, _) in _SHAPES.items():
            self.addOutput(QgsProcessingOutputVectorLayer(output, name.capitalize()))

    def process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        source = Path(self.parameterAsFile(parameters, "INPUT", context)).absolute()
        image = self.parameterAsInt(parameters, "IMAGE", context) if parameters.get("IMAGE") else 0
        dem = self.parameterAsRasterLayer(parameters, "DEM", context)
        rectifies = self.parameterAsBoolean(parameters, "RECTIFY", context)
        if dem and not rectifies:
            raise QgsProcessingException("Terrain is only used to rectify")
        folder = Path(self.parameterAsString(parameters, "FOLDER", context)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        stem = _free_stem(folder, source.stem)
        shapes = {output: self._shapes(source, image, kind[0]) for output, kind in _SHAPES.items()}
        warp = ["--dst-crs=utm", *([f"--dem={dem.source()}"] if dem else [])] * rectifies
        raster = self._raster(source, image, stem, warp if shapes["FOOTPRINT"] else [])
        results = {"FOLDER": str(folder), "OUTPUT": str(raster)}
        _load(context, raster, source.stem, "OUTPUT", None)
        for output, (_, name, colour) in _SHAPES.items():
            if shapes[output]:
                path = Path(f"{stem}_{name}.geojson")  # older QGIS stacks layers in this order
                collection = {"type": "FeatureCollection", "features": shapes[output]}
                path.write_text(json.dumps(collection), "utf-8")
                _load(context, path, f"{source.stem} {name}", output, colour)
                results[output] = str(path)
        if not shapes["FOOTPRINT"]:
            self.tell(f"Warning: {source.name} has no position on the earth")
        return results

    def _shapes(self, source: Path, image: int, layer: str) -> list[Any]:
        ran = self.attempt("footprint", f"--layer={layer}", "--", str(source))
        if ran.failed:
            raise QgsProcessingException(ran.error)
        self.tell(*(line for line in ran.lines if not line.startswith("Note: ")))
        features = json.loads(ran.output)["features"]
        chosen = image or min((each["properties"]["image"] for each in features), default=0)
        return [f for f in features if f["properties"]["image"] == chosen and f["geometry"]]

    def _raster(self, source: Path, image: int, stem: Path, warp: list[str]) -> Path:
        chosen = [f"--image={image}"] * bool(image)
        vrt, tiff = Path(f"{stem}.vrt"), Path(f"{stem}.tif")
        pointed = self.attempt("vrt", *chosen, "--", str(source), str(vrt))
        facts = json.loads(self.attempt("info", "--json", "--", str(source)).output or "{}")
        options = _viewing(facts, image, warp)
        if not pointed.failed:
            document = ElementTree.parse(vrt)
            is_grid = document.find("GeoTransform") is not None
            options += warp * (not is_grid and not options)
            if not options:
                self.tell(*pointed.lines)
                _record_origin(document, vrt, [str(source), *chosen])
                return vrt
            vrt.unlink()
        self.nsif("convert", "--overviews", *chosen, *options, "--", str(source), str(tiff))
        return tiff


def _viewing(facts: dict[str, Any], image: int, warp: list[str]) -> list[str]:
    """The options that make an NSIF or NITF image fit to show."""
    images = facts.get("images", [])
    if facts.get("series") or len(images) < (image or 1) or "position" not in images[0]:
        return []
    own = images[(image or 1) - 1]
    position = own.get("position") or {}
    is_complex = position.get("source") == "SICD" or str(own.get("dtype")).startswith("complex")
    return ["--amplitude", "--dtype=uint8"] * is_complex + warp * bool(position.get("height_by"))


def _free_stem(folder: Path, stem: str) -> Path:
    """A layer of an earlier run may still read from this folder."""
    names = [path.name for path in folder.iterdir()]
    stems = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return folder / next(
        s for s in stems if not any(n.startswith((f"{s}.", f"{s}_")) for n in names)
    )


def _load(context: Any, path: Path, name: str, output: str, colour: str | None) -> None:
    details = QgsProcessingContext.LayerDetails(name, context.project(), output)
    details.forceName = True
    details.layerSortKey = int(bool(colour))
    _kept_alive.append(_Outlined(colour) if colour else _Leading())
    details.setPostProcessor(_kept_alive[-1])
    context.addLayerToLoadOnCompletion(str(path), details)


def _record_origin(document: Any, vrt: Path, origin: list[str]) -> None:
    domain = ElementTree.SubElement(document.getroot(), "Metadata", domain=_DOMAIN)
    ElementTree.SubElement(domain, "MDI", key=_ORIGIN).text = json.dumps(origin)
    document.write(vrt, "utf-8")


def origin_of(source: str) -> list[str]:
    """The file behind a layer and the option that picks its image. It has what a VRT cannot."""
    with suppress(OSError, ValueError, ElementTree.ParseError):
        document = ElementTree.parse(source) if source.endswith(".vrt") else None
        text = document and document.findtext(f"Metadata[@domain='{_DOMAIN}']/MDI")
        if text and Path((origin := json.loads(text))[0]).is_file():
            return [origin[0], *(each for each in origin[1:] if each.startswith("--image="))]
    return [source]
