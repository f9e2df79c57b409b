"""Run by QGIS's own Python: load each raster, draw it as RASTER.png, and print what QGIS sees."""

import json
import sys

from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsRasterLayer
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def judge(path):
    layer = QgsRasterLayer(path, "layer", "gdal")
    if not layer.isValid():
        return None
    settings, box = QgsMapSettings(), layer.extent()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setBackgroundColor(QColor("magenta"))
    settings.setOutputSize(QSize(layer.width(), layer.height()))
    settings.setExtent(box)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(f"{path}.png")
    bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return {"crs": layer.crs().authid(), "bounds": bounds}


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    print(json.dumps([judge(path) for path in sys.argv[1:]]))
    application.exitQgis()
