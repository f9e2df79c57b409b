"""Interrupt conversions at random moments: `python -m tests.interrupts --times N`.

Each must finish with the right pixels, or raise KeyboardInterrupt and leave no part of a file.
"""

import argparse
import os
import signal
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from random import Random

import rasterio

import rio_nsif
from rio_nsif.reports.notes import log
from tests.support import UTM, noise

WAYS = {
    "cog": {"profile": "cog"},
    "PNG": {"options": rio_nsif.Options(driver="PNG")},
    "nsif": {"profile": "nsif"},
}


def attempt(source, pixels, way, delay):
    with tempfile.TemporaryDirectory() as folder:
        target, timer = (
            Path(folder, "out"),
            threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT]),
        )
        outcome = "interrupted"
        try:
            timer.start()
            try:
                rio_nsif.convert(source, target, **WAYS[way])
                outcome = "lost the interrupt" if timer.finished.is_set() else "finished first"
            except Exception as error:
                outcome = f"raised {type(error).__name__}"
            timer.cancel()
            timer.join()
            time.sleep(0.001)  # a signal that has been sent is handled here
        except KeyboardInterrupt:
            outcome = "finished first" if outcome == "lost the interrupt" else outcome
        if not target.exists():
            return "left a part" if any(Path(folder).iterdir()) else outcome
        with rasterio.open(target) as dataset:
            is_right = (dataset.read() == pixels).all()
        return (
            "wrote wrong pixels"
            if not is_right
            else outcome.replace("interrupted", "finished first")
        )


def main():
    parser = argparse.ArgumentParser("python -m tests.interrupts", description=__doc__)
    parser.add_argument("--times", type=int, default=100, help="for each way of writing")
    times, random, pixels = parser.parse_args().times, Random(7), noise((3, 1024, 1024))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    log.disabled = True
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        rio_nsif.write(pixels, source := Path(folder, "a.ntf"), **UTM)
        rio_nsif.convert(source, source := Path(folder, "a.tif"))
        for way in WAYS:
            attempt(source, pixels, way, 60)
            start = time.monotonic()
            rio_nsif.convert(source, Path(folder, way), **WAYS[way])
            span = time.monotonic() - start
            outcomes.update(
                (way, attempt(source, pixels, way, random.uniform(0, span))) for _ in range(times)
            )
    for (way, outcome), count in sorted(outcomes.items()):
        print(f"{way}: {count} {outcome}")
    raise SystemExit(
        any(outcome not in ("interrupted", "finished first") for _, outcome in outcomes)
    )


if __name__ == "__main__":
    main()
