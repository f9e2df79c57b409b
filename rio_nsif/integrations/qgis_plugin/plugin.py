"""What QGIS loads: the provider of algorithms, and with a window the banner and messages."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtCore import QObject, pyqtSlot

from .algorithm import LOG, messages
from .command import SETTING
from .exporting import Export
from .opening import Open
from .surveying import Footprints, Validate

_SECONDS_SHOWN = 15


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "nsif"

    def name(self) -> str:
        return "NSIF"

    def load(self) -> bool:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        label = "The nsif command, if not the one that wrote this plugin"
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, label, "", False, Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in (Open, Export, Validate, Footprints):
            self.addAlgorithm(algorithm())


class Plugin(QObject):
    """`iface` is None under qgis_process."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._provider = iface, Provider()
        self._banner: Any = None

    def initProcessing(self) -> None:
        if not QgsApplication.processingRegistry().providerById(self._provider.id()):
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .banner import Banner

        self.initProcessing()
        self._banner = Banner(self._iface)
        messages.said.connect(self._show)

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider("nsif")
        if self._banner:
            self._banner.remove()
            messages.said.disconnect(self._show)

    @pyqtSlot(str, bool)
    def _show(self, text: str, is_error: bool) -> None:
        """The bar takes markup, and a file's name is none."""
        first, *rest = map(html.escape, text.splitlines())
        level = Qgis.MessageLevel.Critical if is_error else Qgis.MessageLevel.Warning
        first += f" ({len(rest)} more lines in the NSIF log)" * bool(rest)
        seconds = 0 if is_error else _SECONDS_SHOWN
        self._iface.messageBar().pushMessage(LOG, first, level, seconds)
