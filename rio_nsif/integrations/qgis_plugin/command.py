"""Run the `nsif` command, with no shell, and pass on what it says."""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from qgis.core import QgsProcessingException, QgsSettings

SETTING = "NSIF_COMMAND"
#: QGIS sets these for its own Python and GDAL.
_OF_QGIS = "PYTHONHOME PYTHONPATH GDAL_DATA GDAL_DRIVER_PATH PROJ_DATA PROJ_LIB".split()
_FOR_US = {"PYTHONIOENCODING": "utf-8", "RIO_NSIF_PROGRESS": "lines"}
_PROGRESS, _POLL_SECONDS, _FAILED = "Progress: ", 0.1, 2
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class Ran(NamedTuple):
    """`lines` are those of standard error, without progress."""

    status: int
    output: bytes
    lines: list[str]

    @property
    def failed(self) -> bool:
        return not 0 <= self.status < _FAILED

    @property
    def error(self) -> str:
        starts = (n for n, line in enumerate(self.lines) if line.startswith("Error: "))
        words = "\n".join(self.lines[next(starts, 0) :])
        return words.removeprefix("Error: ") or f"nsif ended with status {self.status}"


def installation() -> Any:
    return json.loads(Path(__file__).with_name("installation.json").read_text("utf-8"))


def _program() -> list[str]:
    chosen = QgsSettings().value(f"Processing/Configuration/{SETTING}", "", type=str)
    return [chosen] if chosen else list(installation()["command"])


def run(arguments: Sequence[str], feedback: Any) -> Ran:
    """`feedback` is a QgsFeedback or a QgsTask: it takes the progress, and may cancel."""
    program = _program()
    environment = {k: v for k, v in os.environ.items() if k not in _OF_QGIS} | _FOR_US
    with tempfile.TemporaryFile() as output:
        try:
            child = subprocess.Popen(
                [*program, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.PIPE,
                env=environment,
                creationflags=_NO_WINDOW,
            )
        except OSError as error:
            raise QgsProcessingException(
                f"{program[0]} cannot be run: {error.strerror}. Name the nsif command under "
                "Settings > Options > Processing > Providers > NSIF"
            ) from None
        with child:
            lines = list(_follow(child, feedback))
        if child.returncode and feedback.isCanceled():
            raise QgsProcessingException("Cancelled")
        output.seek(0)
        return Ran(child.returncode, output.read(), lines)


def _follow(child: subprocess.Popen[bytes], feedback: Any) -> Iterator[str]:
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(child.stderr, heard), daemon=True).start()
    is_stopping = False
    while True:
        if feedback.isCanceled() and not is_stopping:
            child.send_signal(signal.SIGTERM)  # on which it removes what it has half written
            is_stopping = True
        try:
            line = heard.get(timeout=_POLL_SECONDS).decode(errors="replace")
        except queue.Empty:
            continue
        if not line:
            return
        if line.startswith(_PROGRESS):
            feedback.setProgress(float(line[len(_PROGRESS) :].strip("%\r\n")))
        else:
            yield line.rstrip()


def _listen(stream: IO[bytes], heard: queue.SimpleQueue[bytes]) -> None:
    for line in stream:
        heard.put(line)
    heard.put(b"")
