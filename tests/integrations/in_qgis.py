"""Run by the QGIS application: install the zip, use it as a person would, and save what is seen."""

import json
import os
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsLayoutItemLabel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPrintLayout,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsSettings,
)
from qgis.PyQt.QtCore import QSize, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

HERE = Path(os.environ["WORK"])
ODD = os.environ["ODD_NAME"]
iface, project, seen, logged = qgis.utils.iface, QgsProject.instance(), {}, []


def wait(seconds=0.0):
    end = time.monotonic() + seconds
    while time.monotonic() < end or QgsApplication.taskManager().countActiveTasks():
        QgsApplication.processEvents()
        time.sleep(0.01)
    QgsApplication.processEvents()


def banner():
    wait(0.3)
    label = iface.mainWindow().findChild(QLabel, "NsifBanner")
    return label.text() if label.isVisible() else None


def opened(name, **more):
    before = set(project.mapLayers())
    parameters = {"INPUT": str(HERE / name), "FOLDER": str(HERE / "layers"), **more}
    processing.runAndLoadResults("nsif:open", parameters)
    return {layer.name(): layer for key, layer in project.mapLayers().items() if key not in before}


def draw(layer, name, crs, box, size):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
    settings.setBackgroundColor(QColor("magenta"))
    settings.setOutputSize(QSize(*size))
    settings.setExtent(QgsRectangle(*box))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(HERE / name))


def failure(algorithm, parameters, feedback=None):
    try:
        processing.run(algorithm, parameters, feedback=feedback)
    except QgsProcessingException as error:
        return str(error)
    return None


def use_open():
    seen["no banner"] = banner()
    layers = opened(f"{ODD}.iif")
    seen["layers"], seen["first banner"] = sorted(layers), banner()
    seen["project"] = project.crs().authid()
    draw(layers[ODD], "scene.png", "EPSG:32631", (500000, 5699760, 500320, 5700000), (320, 240))
    box = layers[f"{ODD} footprint"].extent()
    seen["footprint"] = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    sensor = opened("sensor.ntf")
    draw(sensor["sensor"], "sensor.png", "EPSG:4326", (9.97, 44.97, 10.03, 45.03), (600, 600))
    seen["merged banner"] = banner()
    layout = QgsPrintLayout(project)
    label = QgsLayoutItemLabel(layout)
    seen["variable"] = QgsExpression("@nsif_banner").evaluate(label.createExpressionContext())
    project.removeMapLayers([layer.id() for layer in sensor.values()])
    seen["banner after removal"] = banner()
    packed = opened("packed.ntf")
    seen["packed"] = packed["packed"].source()
    project.removeMapLayers([layer.id() for layer in packed.values()])
    banner()
    dialog = processing.createAlgorithmDialog("nsif:export", {"INPUT": layers[ODD]})
    dialog.show()
    seen["form"] = [label.text() for label in dialog.findChildren(QLabel)]
    dialog.close()
    return layers[ODD]


def use_export(layer):
    extent = "500100,500200,5699800,5699900 [EPSG:32631]"
    processing.run(
        "nsif:export", {"INPUT": layer, "EXTENT": extent, "OUTPUT": str(HERE / "cut.ntf")}
    )
    plain = {"INPUT": str(HERE / "plain.tif"), "PROFILE": "iif", "OUTPUT": str(HERE / "form.iif")}
    seen["missing facts"] = failure("nsif:export", plain)
    plain |= {"ORIGINATOR": "--Office $(x)", "COLLECTED": "2024-05-01T10:00:00Z"}
    plain |= {"ACCURACY_HORIZONTAL_M": "5", "SENSOR_NAME": "X1", "SENSOR_PLATFORM": "P1"}
    processing.run("nsif:export", plain | {"MARKING": "NATO RESTRICTED"})
    feedback, shares = QgsProcessingFeedback(), []
    feedback.progressChanged.connect(lambda share: (shares.append(share), feedback.cancel()))
    slow = {"INPUT": str(HERE / "vast.vrt"), "OUTPUT": str(HERE / "stopped" / "vast.ntf")}
    seen["cancelled"] = failure("nsif:export", slow, feedback), shares


def use_surveys():
    folder = str(HERE / "delivery")
    seen["report"] = processing.run(
        "nsif:validate", {"FOLDER": folder, "OUTPUT": "TEMPORARY_OUTPUT"}
    )
    seen["page"] = Path(seen["report"]["OUTPUT"]).read_text("utf-8")[:200]
    found = processing.run("nsif:footprints", {"FOLDER": folder, "OUTPUT": "memory:"})["OUTPUT"]
    seen["footprints"] = [feature["banner"] for feature in found.getFeatures()]
    project.addMapLayer(found)
    seen["banner of footprints"] = banner()
    project.removeMapLayer(found.id())


def use_in_a_model():
    """Open, export and validate, each taking what the last made."""
    model, source = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    steps = {
        "open": {"INPUT": source.fromStaticValue(str(HERE / "cut.ntf"))},
        "export": {
            "INPUT": source.fromChildOutput("open", "OUTPUT"),
            "OUTPUT": source.fromStaticValue(str(HERE / "model.nsf")),
        },
        "validate": {"INPUT": source.fromChildOutput("export", "OUTPUT")},
    }
    for name, inputs in steps.items():
        step = QgsProcessingModelChildAlgorithm(f"nsif:{name}")
        step.setChildId(name)
        for parameter, value in inputs.items():
            step.addParameterSources(parameter, [value])
        model.addChildAlgorithm(step)
    seen["model"] = processing.run(model, {})["CHILD_RESULTS"]["validate"]["VALID"]


def use_badly():
    iface.messageBar().clearWidgets()
    seen["unreadable"] = failure("nsif:open", {"INPUT": str(HERE / "<b>.ntf"), "FOLDER": str(HERE)})
    wait(0.1)
    seen["bar"] = iface.messageBar().currentItem().text()
    gone = project.addMapLayer(QgsRasterLayer(str(HERE / "gone.tif"), "gone"))
    banner()
    (HERE / "delivery/a.ntf").replace(HERE / "gone.tif")
    seen["banner of a replaced file"] = banner()
    (HERE / "gone.tif").unlink()
    seen["banner of a lost file"] = banner()
    project.removeMapLayer(gone.id())
    banner()
    QgsSettings().setValue("Processing/Configuration/NSIF_COMMAND", str(HERE / "nowhere"))
    seen["no command"] = failure("nsif:footprints", {"FOLDER": str(HERE), "OUTPUT": "memory:"})
    QgsSettings().remove("Processing/Configuration/NSIF_COMMAND")


def main():
    try:
        QgsApplication.messageLog().messageReceived.connect(lambda *entry: logged.append(entry[:2]))
        pyplugin_installer.instance().installFromZipFile(str(HERE / "nsif.zip"))
        layer = use_open()
        use_export(layer)
        use_surveys()
        use_in_a_model()
        use_badly()
        seen["log"] = [text for text, tag in logged if tag == "NSIF"]
        seen["python errors"] = [text for text, tag in logged if "Traceback" in text]
        QgsSettings().sync()
        qgis.utils.unloadPlugin("nsif_qgis")
        seen["unloaded"] = QgsApplication.processingRegistry().providerById("nsif") is None
    except Exception:
        seen["crash"] = traceback.format_exc()
    (HERE / "seen.json").write_text(json.dumps(seen))
    os._exit(0)  # QGIS would ask whether to save the project


QTimer.singleShot(0, main)
