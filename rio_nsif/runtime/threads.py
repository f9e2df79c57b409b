"""Run work on several threads and take the results in order, in bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import chain, islice
from typing import TypeVar

from rio_nsif.runtime import interrupts

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
_MOST_USEFUL_THREADS = 4  # beyond this the disk is the limit


class Run:
    """The threads of a job, and its progress: `report` is told of samples done and in all."""

    def __init__(self, threads: int, report: Progress | None = None) -> None:
        self.threads = threads
        self._report = report
        self._done = self._total = 0

    def expect(self, samples: int) -> None:
        self._total += samples

    def advance(self, samples: int) -> None:
        interrupts.check()
        self._done += samples
        if self._report:
            self._report(self._done, self._total)


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def default_threads() -> int:
    return min(core_count(), _MOST_USEFUL_THREADS)


def slot_count(threads: int) -> int:
    """One slot for each worker, and one for the result that is being used."""
    return threads + 1


def in_order(
    work: Callable[[Task, int], Result], tasks: Iterable[Task], threads: int
) -> Generator[Result, None, None]:
    """Yield `work(task, slot)` for each task.

    A slot is not used again until the result after its own is asked for, so work may keep a
    buffer for each slot and return views of it.
    """
    tasks = iter(tasks)
    if len(first := list(islice(tasks, 2))) < 2:  # starting a thread costs more than a small job
        yield from (work(task, 0) for task in first)
        return
    tasks, slots = chain(first, tasks), slot_count(threads)
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="rio-nsif")
    try:
        for index, task in enumerate(tasks):
            if len(pending) == slots:
                yield pending.popleft().result()
            # rasterio keeps its openers for file objects in a context variable.
            pending.append(pool.submit(copy_context().run, work, task, index % slots))
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
