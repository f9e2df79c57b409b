"""The `nsif` program: the command group in a process that is ours alone."""

import atexit
import os
import sys

from rio_nsif.cli.group import nsif


def main() -> None:
    """Starting and ending take most of a short job, so both are cut short."""
    # No job here has large matrices, and idle threads of NumPy's BLAS spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status: list[int] = []
    atexit.register(_leave, status)  # the first to be registered is the last to run
    try:
        nsif(prog_name="nsif")
    except SystemExit as end:
        if isinstance(end.code, int | None):
            status.append(end.code or 0)
        raise


def _leave(status: list[int]) -> None:
    """Threads and exit handlers have finished by now. What is left only frees memory."""
    try:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
    except (OSError, ValueError):
        return
    if status:
        os._exit(status[0])
