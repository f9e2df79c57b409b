"""Run commands in turn as whole processes, and take their time and peak memory."""

import os
import subprocess
import sys
from statistics import median
from typing import NamedTuple

# A child starts with its parent's peak memory, so a small process launches each command.
_LAUNCH = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, used = os.wait4(child, 0)
print(time.perf_counter() - start, used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Timing(NamedTuple):
    times: list[float]
    megabytes: float

    @property
    def seconds(self):
        return median(self.times)

    def speed_over(self, peer):
        """The median of the ratios within each round."""
        return median(theirs / ours for ours, theirs in zip(self.times, peer.times, strict=True))


def once(command):
    done = subprocess.run([sys.executable, "-Sc", _LAUNCH, *map(str, command)], capture_output=True)
    if done.returncode:
        raise SystemExit(f"{command} failed: {done.stderr.decode()}")
    return [float(number) for number in done.stdout.split()]


def in_turn(commands, rounds, before=lambda: None, warm=True):
    """Timings by name. With `warm`, a first round fills the caches and is not counted."""
    found = {name: [] for name in commands}
    for _ in range(rounds + warm):
        for name, command in commands.items():
            before()
            os.sync()
            found[name].append(once(command))
    return {
        name: Timing([seconds for seconds, _ in runs[warm:]], max(peak for _, peak in runs))
        for name, runs in found.items()
    }
