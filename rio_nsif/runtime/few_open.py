"""Share a few open things among threads, however many there are in all."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Generic, TypeVar

Thing = TypeVar("Thing")


class FewOpen(Generic[Thing]):
    """`opener` opens a thing by its number, on a stack. The longest idle is closed first."""

    def __init__(self, opener: Callable[[int, ExitStack], Thing], most: int) -> None:
        self._opener, self._most = opener, most
        self._open: dict[int, tuple[Thing, ExitStack]] = {}
        self._users = Counter[int]()
        self._lock = threading.Lock()

    @contextmanager
    def using(self, number: int) -> Iterator[Thing]:
        with self._lock:
            if (held := self._open.pop(number, None)) is None:
                idle = [each for each in self._open if not self._users[each]]
                for each in idle[: max(0, len(self._open) + 1 - self._most)]:
                    self._open.pop(each)[1].close()
                with ExitStack() as stack:
                    held = self._opener(number, stack), stack.pop_all()
            self._open[number] = held
            self._users[number] += 1
        try:
            yield held[0]
        finally:
            with self._lock:
                self._users[number] -= 1

    def close(self) -> None:
        with self._lock:
            while self._open:
                self._open.popitem()[1][1].close()
