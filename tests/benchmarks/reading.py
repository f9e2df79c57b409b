"""Whole reads against osml-imagery-io, and random windows against rasterio."""

import subprocess
import sys
from statistics import median

from tests.benchmarks.conversions import source
from tests.benchmarks.timing import in_turn

#: With a count of runs, it prints the least time of one after the first, which loads the modules.
_PROGRAM = """
import random, sys, time
{imports}
def work(path):
{work}
times = []
for _ in range(int(sys.argv[2])):
    start = time.perf_counter()
    work(sys.argv[1])
    times.append(time.perf_counter() - start)
print(min(times[1:], default=0))
"""
_WHOLE = "    with library.open(path) as dataset: dataset.read()"
_WINDOWS = """
    chance = random.Random(1)
    with library.open(path) as dataset:
        for _ in range(1000):
            row, col = (chance.randrange(side - 256) for side in dataset.shape)
            dataset.read(window=((row, row + 256), (col, col + 256)))
"""
_OURS = "import rio_nsif as library"
_OSML = "from aws.osml.io import imread", "    imread(path)"
_RASTERIO = "import rasterio as library", _WINDOWS
READ_WORKS = {
    "read": ("Whole, plain", "plain-half.ntf", _WHOLE, _OSML),
    "read-jpeg": ("Whole, JPEG", "jpeg-half.ntf", _WHOLE, _OSML),
    "windows": ("1,000 windows, plain", "plain-half.ntf", _WINDOWS, _RASTERIO),
    "windows-jpeg": ("1,000 windows, JPEG", "jpeg-half.ntf", _WINDOWS, _RASTERIO),
}


def against_readers(folder, names, side, rounds):
    yield "| Work | Ours | Peer | Speed | Our process | Peer's | Speed |"
    yield "|---" * 7 + "|"
    for title, name, ours, theirs in (READ_WORKS[name] for name in names if name in READ_WORKS):
        programs = [_PROGRAM.format(imports=i, work=work) for i, work in ((_OURS, ours), theirs)]
        commands = [[sys.executable, "-c", each, source(folder, name, side)] for each in programs]
        runs = [
            [float(subprocess.check_output([*c, "4"])) for c in commands] for _ in range(rounds)
        ]
        own, peer = in_turn({n: [*each, 1] for n, each in enumerate(commands)}, rounds).values()
        cells = [f"{median(each):.2f} s" for each in zip(*runs, strict=True)]
        cells += [f"{median(b / a for a, b in runs):.1f}", f"{own.seconds:.2f} s"]
        cells += [f"{peer.seconds:.2f} s", f"{own.speed_over(peer):.1f}"]
        yield f"| {title} | {' | '.join(cells)} |"
