"""A few processes that read, draw and write for all tabs, so that the server only passes messages."""

import asyncio
import contextlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from .._workers.pool import WorkerPool
from .._workers.worker import WorkerLostError
from .child import load_views

T = TypeVar("T")

_MOST_WORKERS = 4  # each starts only when all the others are busy
_TRIES = 2  # a worker may die through no fault of its call


class Workers:
    def __init__(self) -> None:
        self._pool, self._threads = WorkerPool(load_views.__module__), ThreadPoolExecutor(_MOST_WORKERS)
        self._threads.submit(self._call, load_views)  # while the user fills in the form

    def _call(self, function: Callable[..., T], *arguments: Any) -> T:
        for _ in range(_TRIES):
            with contextlib.suppress(WorkerLostError), self._pool.borrow() as worker:
                return worker.call(function, *arguments)
        raise OSError("the process that worked on this ended unexpectedly; it may have run out of memory")

    async def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Run a function in one of the processes, and return or raise what it does."""
        return await asyncio.wrap_future(self._threads.submit(self._call, function, *arguments))

    def close(self) -> None:
        self._pool.close(seconds=0)
        self._threads.shutdown(cancel_futures=True)
