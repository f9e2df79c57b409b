"""Fuzz one target with atheris. The first input for each fault is saved, and the run goes on."""

import argparse
import logging
import os
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path
from random import Random

import atheris

_MOST_CPU_SECONDS, _MOST_NEW_BYTES = 5, 1 << 30


class Hang(BaseException):
    """Not an Exception, which the code under test might catch."""


def _hang(*_):
    raise Hang(f"it took over {_MOST_CPU_SECONDS} s")


def _set_limits():
    signal.signal(signal.SIGPROF, _hang)
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    most = pages * resource.getpagesize() + _MOST_NEW_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (most, most))


class Run:
    def __init__(self, name, target, seconds, folder):
        self.name, self.target, self.seconds, self.folder = name, target, seconds, folder
        self.started, self.executions, self.faults = time.monotonic(), 0, set()

    def execute(self, data):
        self.executions += 1
        signal.setitimer(signal.ITIMER_PROF, _MOST_CPU_SECONDS)
        try:
            self.target.run(data)
        except (Exception, Hang) as error:
            self._keep(data, error)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        if (spent := time.monotonic() - self.started) > self.seconds:
            counts = f"{self.executions} executions, {len(self.faults)} faults"
            print(f"{self.name}: {spent:.0f} s, {counts}", flush=True)
            os._exit(bool(self.faults))  # libFuzzer never returns

    def mutate(self, data, most, seed):
        random = Random(seed)
        blind = random.random() < (0.8 if self.name == "banners" else 0.25)
        return atheris.Mutate(data, most) if blind else self.target.mutated(data, random)

    def _keep(self, data, error):
        frames = traceback.extract_tb(error.__traceback__)
        last = ([frame for frame in frames if "/rio_nsif/" in frame.filename] or frames)[-1]
        name = f"{self.name}-{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
        if name not in self.faults:
            self.faults.add(name)
            (self.folder / name).write_bytes(data)
            (self.folder / f"{name}.txt").write_text("".join(traceback.format_exception(error)))
            print(f"{self.folder / name}: {error!s:.200}", flush=True)


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("target", choices="container tres pixels rpf cgm tiff banners".split())
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--folder", type=Path, help="for faults, and inputs to resume from")
    given = parser.parse_args()
    logging.disable()  # the notes of every execution
    warnings.simplefilter("ignore")
    folder = given.folder or Path(tempfile.mkdtemp(prefix="nsif-fuzz-"))
    (inputs := folder / f"{given.target}.inputs").mkdir(parents=True, exist_ok=True)
    with atheris.instrument_imports(include=["rio_nsif"], enable_loader_override=False):
        from tests.fuzz.tables import modules
        from tests.fuzz.targets import TARGETS

        modules()  # what is imported lazily must be instrumented too
        target = TARGETS[given.target]
        for number, seed in enumerate(target.seeds()):
            (inputs / f"seed-{number}").write_bytes(seed)
    _set_limits()
    run = Run(given.target, target, given.seconds, folder)
    flags = [f"-artifact_prefix={folder}/", "-timeout=60", "-verbosity=0", "-len_control=0"]
    atheris.Setup([sys.argv[0], *flags, str(inputs)], run.execute, custom_mutator=run.mutate)
    atheris.Fuzz()


main()
