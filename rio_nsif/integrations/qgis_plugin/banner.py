"""The merged security banner of a project's layers: above the map, and as a variable."""

from __future__ import annotations

import json
import os
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsExpressionContextUtils,
    QgsMessageLog,
    QgsProcessingException,
    QgsProject,
    QgsTask,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QLabel, QWidget

from .algorithm import LOG
from .command import run
from .opening import origin_of

VARIABLE = "nsif_banner"
_FIELDS = ("banner", "nsif:banner")
_PENDING, _UNKNOWN = "MARKING NOT YET KNOWN", "MARKING UNKNOWN: SEE THE NSIF LOG"
_PLAIN = "#ffffff", "#000000"
_AT_ONCE = 50  # a command line is short on Windows


class _Merging(QgsTask):
    def __init__(self, sources: list[str], banners: list[str], done: Any) -> None:
        super().__init__("Reading security markings", QgsTask.Flag.CanCancel)
        self._sources, self._banners, self._done = sources, banners, done
        self._found: dict[str, Any] = {}
        self._error = "cancelled"

    def run(self) -> bool:
        stated = self._banners
        try:
            for start in range(0, len(self._sources) or 1, _AT_ONCE):
                options = ["--json", *(f"--with={banner}" for banner in stated)]
                ran = run(
                    ["banner", *options, "--", *self._sources[start : start + _AT_ONCE]], self
                )
                if ran.failed:
                    raise QgsProcessingException(ran.error)
                self._found = json.loads(ran.output)
                stated = [self._found["banner"]] * self._found["marked"]
        except (QgsProcessingException, ValueError) as error:
            self._error = str(error)
            return False
        return True

    def finished(self, is_sound: bool) -> None:
        self._done(self, self._found if is_sound else None, self._error)


class Banner(QObject):
    """It never shows an older, and perhaps lower, marking while it works out a new one."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._window, self._project = iface.mainWindow(), QgsProject.instance()
        self._label = QLabel(objectName="NsifBanner", wordWrap=True)
        self._label.setTextFormat(Qt.TextFormat.PlainText)
        self._label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._dock = QDockWidget("Security banner", objectName="NsifBannerDock")
        self._dock.setTitleBarWidget(QWidget())
        self._dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        self._dock.setWidget(self._label)
        iface.addDockWidget(Qt.DockWidgetArea.TopDockWidgetArea, self._dock)
        self._tasks: list[_Merging] = []
        self._latest: _Merging | None = None
        self._timer = QTimer(self, singleShot=True, interval=100, timeout=self._start)
        self._files = QFileSystemWatcher(self, fileChanged=self._outdate)
        self._project.layersAdded.connect(self._watch)
        self._project.layersRemoved.connect(self._outdate)
        self._project.readProject.connect(self._outdate)
        self._watch(list(self._project.mapLayers().values()))

    def remove(self) -> None:
        self._timer.stop()
        self._project.layersAdded.disconnect(self._watch)
        self._project.layersRemoved.disconnect(self._outdate)
        self._project.readProject.disconnect(self._outdate)
        self._latest = None
        QgsExpressionContextUtils.removeProjectVariable(self._project, VARIABLE)
        self._window.removeDockWidget(self._dock)
        self._dock.deleteLater()
        self.deleteLater()

    def _watch(self, layers: list[Any]) -> None:
        for layer in layers:
            layer.dataSourceChanged.connect(self._outdate)
            if isinstance(layer, QgsVectorLayer):
                layer.afterCommitChanges.connect(self._outdate)
            else:
                layer.dataChanged.connect(self._outdate)
        self._outdate()

    def _outdate(self, *_: Any) -> None:
        self._latest = None
        if any(self._marked()):
            self._show(_PENDING, *_PLAIN, is_shown=self._dock.isVisible())
            self._timer.start()
        else:
            self._show("", *_PLAIN, is_shown=False)

    def _marked(self) -> tuple[list[str], list[str]]:
        """The rasters that GDAL reads, and the banners of footprints."""
        sources, banners = set(), set[str]()
        for layer in self._project.mapLayers().values():
            if layer.providerType() == "gdal":
                sources.add(layer.source())
            elif isinstance(layer, QgsVectorLayer) and layer.isValid():
                columns = (layer.fields().indexOf(name) for name in _FIELDS)
                values = (v for index in columns if index >= 0 for v in layer.uniqueValues(index))
                banners |= {value for value in values if isinstance(value, str) and value}
        return sorted(sources), sorted(banners)

    def _start(self) -> None:
        if watched := self._files.files():
            self._files.removePaths(watched)
        if any(marked := self._marked()):
            behind = {*marked[0], *(origin_of(source)[0] for source in marked[0])}
            if local := [name for name in behind if os.path.isfile(name)]:  # noqa: PTH113
                self._files.addPaths(local)
            self._latest = _Merging(*marked, self._finish)
            self._tasks.append(self._latest)
            QgsApplication.taskManager().addTask(self._latest)

    def _finish(self, task: _Merging, found: dict[str, Any] | None, error: str) -> None:
        self._tasks.remove(task)
        if task is not self._latest:
            return
        if found is None:
            QgsMessageLog.logMessage(error, LOG, Qgis.MessageLevel.Critical)
            self._show(_UNKNOWN, *_PLAIN, is_shown=True)
        else:
            words = found["banner"] * found["marked"]
            self._show(words, found["background"], found["foreground"], is_shown=bool(words))

    def _show(self, words: str, background: str, foreground: str, *, is_shown: bool) -> None:
        self._label.setText(words)
        self._label.setStyleSheet(f"background:{background};color:{foreground};font-weight:bold")
        self._label.setMargin(3)
        self._dock.setVisible(is_shown)
        if self._project.customVariables().get(VARIABLE, "") != words:
            was_dirty = self._project.isDirty()
            QgsExpressionContextUtils.setProjectVariable(self._project, VARIABLE, words)
            self._project.setDirty(was_dirty)
            for layout in self._project.layoutManager().printLayouts():
                layout.refresh()
