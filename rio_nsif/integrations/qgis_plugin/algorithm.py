"""What the algorithms share: their names, and where their messages go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import Qgis, QgsMessageLog, QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .command import Ran, run

LOG = "NSIF"
FILES = "NSIF, NITF, GeoTIFF (*.ntf *.nitf *.nsf *.nsif *.iif *.tif *.NTF *.TOC);;All files (*)"


class _Messages(QObject):
    """Algorithms run on other threads than the message bar."""

    said = pyqtSignal(str, bool)


messages = _Messages()


class Algorithm(QgsProcessingAlgorithm):
    """Its id is the first word of `title`, and its help is its docstring."""

    title = ""

    def name(self) -> str:
        return self.title.split()[0].lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return "\n".join(" ".join(part.split()) for part in str(self.__doc__).split("\n\n"))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        self._feedback, self._told = feedback, list[str]()
        try:
            results = self.process(parameters, context, feedback)
        except (QgsProcessingException, OSError) as error:
            if not feedback.isCanceled():
                QgsMessageLog.logMessage(str(error), LOG, Qgis.MessageLevel.Critical, False)
                messages.said.emit(str(error), True)
            raise QgsProcessingException(str(error)) from None
        if self._told:
            messages.said.emit("\n".join(self._told), False)
        return results

    def process(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        raise NotImplementedError

    def tell(self, *lines: str) -> None:
        for line in (line for line in lines if line not in self._told):
            self._told.append(line)
            self._feedback.pushWarning(line)
            QgsMessageLog.logMessage(line, LOG, Qgis.MessageLevel.Warning, False)

    def attempt(self, *arguments: str) -> Ran:
        return run(arguments, self._feedback)

    def nsif(self, *arguments: str) -> Ran:
        """Run a command that must succeed."""
        ran = self.attempt(*arguments)
        if ran.failed:
            raise QgsProcessingException(ran.error)
        self.tell(*ran.lines)
        return ran


def add_all(algorithm: Algorithm, parameters: Sequence[Any], *, advanced: bool = False) -> None:
    for parameter in parameters:
        if advanced:
            parameter.setFlags(parameter.flags() | type(parameter).Flag.FlagAdvanced)
        algorithm.addParameter(parameter)
