"""Run a function over many tasks in other processes, and outlive any that dies."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent import futures
from concurrent.futures import Future
from contextlib import closing, contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any, Protocol, TypeVar

from rio_nsif.reports.errors import UsageError, needing

Task = TypeVar("Task")
Result = TypeVar("Result")
_QUEUED = 2  # for each worker, so that none waits for its next chunk
_CONNECT_SECONDS = 10
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class _Pool(Protocol):
    @property
    def size(self) -> int: ...

    def submit(
        self, work: Callable[[Task], Result], chunk: Sequence[Task]
    ) -> Future[list[Result]]: ...

    def finished(self, running: Iterable[Future[Result]]) -> Iterable[Future[Result]]:
        """Wait for at least one of the futures."""

    def results(self, future: Future[list[Result]]) -> list[Result] | None:
        """None if its worker died."""

    def close(self) -> None: ...


def _each(work: Callable[[Task], Result], chunk: Sequence[Task]) -> list[Result]:
    return [work(task) for task in chunk]


def _each_until_stopped(work: Callable[[Task], Result], chunk: Sequence[Task]) -> list[Result]:
    """SIGTERM unwinds only a task. Raised in the pool's own code, it could leave a lock held."""
    try:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
        try:
            return _each(work, chunk)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except SystemExit:  # its output has been cleared away; the pool would carry on
        os._exit(1)


def _start_worker() -> None:
    """The parent handles Ctrl-C. A worker stops when it is told to, or when the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


class _Spawner(SpawnContext):
    """It knows its own processes. A fork would copy GDAL's and fsspec's locks without threads."""

    def __init__(self) -> None:
        self.made: list[SpawnProcess] = []

    def Process(self, *arguments: Any, **named: Any) -> SpawnProcess:  # type: ignore[override]  # noqa: N802
        self.made.append(SpawnProcess(*arguments, **named))
        return self.made[-1]


class _Processes:
    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = self._started()

    def _started(self) -> futures.ProcessPoolExecutor:
        self._spawner = _Spawner()
        return futures.ProcessPoolExecutor(self.size, self._spawner, _start_worker)

    def submit(self, work: Callable[[Task], Result], chunk: Sequence[Task]) -> Future[list[Result]]:
        try:
            return self._pool.submit(_each_until_stopped, work, chunk)
        except futures.BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._started()
            return self._pool.submit(_each_until_stopped, work, chunk)

    def finished(self, running: Iterable[Future[Result]]) -> Iterable[Future[Result]]:
        return futures.wait(running, return_when=futures.FIRST_COMPLETED).done

    def results(self, future: Future[list[Result]]) -> list[Result] | None:
        died = isinstance(future.exception(), futures.BrokenExecutor)
        return None if died else list(future.result())

    def close(self) -> None:
        for process in self._spawner.made:
            if process.is_alive():
                process.terminate()
        self._pool.shutdown()


class _Cluster:
    """The scheduler itself gives a dead worker's chunk to another, a few times."""

    def __init__(self, address: str) -> None:
        with needing("cluster", "--scheduler"):
            import distributed
        self._dask = distributed
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise UsageError(f"cannot reach that scheduler: {error}", address) from None
        self._address = address
        # distributed.wait would need a default client, which ours is not.
        self._done = distributed.as_completed(loop=self._client.loop)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # tasks report their own faults, so this is the cluster's
            gone = isinstance(error, futures.CancelledError) or self._client.status != "running"
            cause = "the scheduler went away or dropped the job; run again to go on"
            cause = cause if gone else f"the cluster cannot run the job: {error!r}"
            raise UsageError(cause, self._address) from None

    @property
    def size(self) -> int:
        """Workers come and go, and each takes one task at a time."""
        with self._connected():
            return max(1, len(self._client.nthreads()))

    def submit(self, work: Callable[[Task], Result], chunk: Sequence[Task]) -> Future[list[Result]]:
        with self._connected():
            future: Future[list[Result]] = self._client.submit(_each, work, chunk, pure=False)
        self._done.add(future)
        return future

    def finished(self, running: Iterable[Future[Result]]) -> Iterable[Future[Result]]:
        return list(self._done.next_batch())

    def results(self, future: Future[list[Result]]) -> list[Result] | None:
        with self._connected():
            try:
                return list(future.result())
            except self._dask.KilledWorker:
                return None

    def close(self) -> None:
        self._client.close()


def spread(
    work: Callable[[Task], Result],
    chunks: Iterable[Sequence[Task]],
    died: Callable[[Task], Result],
    jobs: int,
    scheduler: str | None,
) -> Generator[Result, None, None]:
    """Results as they come. `died` gives that of a task that kills its worker when run alone."""
    pool: _Pool
    with closing(_Cluster(scheduler) if scheduler else _Processes(jobs)) as pool:
        suspects: list[Task] = []
        yield from _run(pool, work, chunks, lambda: _QUEUED * pool.size, suspects)
        guilty: list[Task] = []
        yield from _run(pool, work, ([task] for task in suspects), lambda: 1, guilty)
        yield from map(died, guilty)


def _run(
    pool: _Pool,
    work: Callable[[Task], Result],
    chunks: Iterable[Sequence[Task]],
    at_once: Callable[[], int],
    lost: list[Task],
) -> Iterator[Result]:
    waiting, running = deque(chunks), dict[Future[list[Result]], Sequence[Task]]()
    while waiting or running:
        most = at_once() if waiting else 0
        while waiting and len(running) < most:
            running[pool.submit(work, waiting[0])] = waiting[0]
            waiting.popleft()
        for future in pool.finished(running):
            chunk = running.pop(future)
            if (results := pool.results(future)) is None:
                lost += chunk
            else:
                yield from results
