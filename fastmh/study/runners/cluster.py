"""Runs a study's tasks on Dask distributed. Only this process touches the store."""

import contextlib
import functools
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ... import __version__
from ..._driver.threads import BATCH_SECONDS, run_on_threads
from ..._user_io.checks import refusal
from ..._user_io.extras import require_extra
from .outcome import Batches, Caution, Outcome, Task
from .remote import Payload, UnfitWorkerError, WorkerLostError, fulfil, perform_alone

REMEDY = (
    "A worker needs the modules that your code imports, and keeps the copy that it loaded first: give every "
    "worker the same files, restart them (Client.restart() does), and repeat the command"
)

_CONNECT_SECONDS = 10
_ASK_FOR_STOP_SECONDS = 2.0
_SPARE_TASKS = 8
_SMALL_PARCEL = 50_000
_SAFE = "The runs stored are safe: repeat the command to go on"


@contextlib.contextmanager
def open_client(scheduler: Any) -> Iterator[Any]:
    """From an address, a scheduler file, a cluster, or a Client, which is left open."""
    require_extra("dask", "A study on a cluster", "distributed")
    import distributed

    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if isinstance(scheduler, str | Path) and Path(scheduler).is_file():
        where = {"scheduler_file": str(scheduler)}
    elif (isinstance(scheduler, str) and ":" in scheduler) or hasattr(scheduler, "scheduler_address"):
        where = {"address": scheduler}
    else:
        raise refusal("scheduler", scheduler, "an address such as tcp://host:8786, or a scheduler's file")
    try:
        client = distributed.Client(**where, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise OSError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with contextlib.closing(client):
        yield client


def fulfil_until_stopped(payload: str, order: bytes, parcels: dict[int, bytes]) -> bytes:
    import distributed

    worker, next_look = distributed.get_worker(), _ASK_FOR_STOP_SECONDS

    def should_stop(_: object, seconds: float) -> bool:
        nonlocal next_look
        if seconds < next_look:
            return False
        next_look = seconds + _ASK_FOR_STOP_SECONDS
        return bool(distributed.Event(payload).is_set())

    return fulfil(payload, order, parcels, should_stop, lambda *caution: worker.log_event(payload, caution))


def _task_function(payload: str, version: str) -> Callable[..., bytes]:
    """The scheduler unpickles every task. A closure goes by value, so it needs no fastmh to do that."""

    def fastmh_run(order: bytes, parcels: dict[int, bytes]) -> bytes:
        import fastmh

        if fastmh.__version__ != version:
            raise ImportError(f"it has fastmh {fastmh.__version__}")
        from fastmh.study.runners.cluster import fulfil_until_stopped

        return fulfil_until_stopped(payload, order, parcels)

    return fastmh_run


class _Cluster:
    """Each method that makes a run waits for it, on one of the study's threads."""

    def __init__(self, client: Any, payload: Payload, tell: Callable[[str], None]) -> None:
        self._client, self._shipment, self._tell = client, payload, tell
        self._function, self._count = _task_function(payload.name, __version__), itertools.count()
        self._parcels: dict[int, Any] = {}
        self._running: dict[Any, str | None] = {}
        """The futures under way, each with the worker that it has to itself, if any."""
        self._threads: dict[str, int] = {}
        self._changing, self._is_closed = threading.Lock(), False

    def survey(self) -> dict[str, int]:
        """The threads of each worker. A run that is tied to a worker that has gone is called off."""
        if self._client.status != "running":
            raise OSError(f"lost the Dask scheduler. {_SAFE}")
        with self._changing:
            threads: dict[str, int] = self._client.nthreads()
            self._threads = threads.copy()
            stranded = [run for run, worker in self._running.items() if worker and worker not in threads]
        if stranded:
            self._client.cancel(stranded)
        if not threads:
            self._tell("Waiting for workers to join the cluster.")
        return threads

    def _submit(self, function: Any, *arguments: Any, kind: str = "run", worker: str | None = None) -> Any:
        k = next(self._count)
        key = f"{self._shipment.name}-{kind}-{k}"
        return self._client.submit(function, *arguments, key=key, priority=-k, workers=worker)

    def _parcel(self, number: int) -> Any:
        """A small one goes with each run, as Dask crowds tasks onto the worker that holds their input.

        A large one is a task, not scattered data, so that the scheduler can make it again when a worker dies.
        """
        if len(content := self._shipment.parcels[number]) <= _SMALL_PARCEL:
            return content
        if number not in self._parcels or self._parcels[number].status == "error":
            self._parcels[number] = self._submit(bytes, content, kind="parcel")
        return self._parcels[number]

    def _outcome(self, future: Any) -> Outcome | None:
        import distributed

        try:
            reply = future.result()
        except Exception as error:
            worker = self._running[future]
            if isinstance(error, distributed.KilledWorker) or (worker and worker not in self._threads):
                with self._changing:  # before the next survey, lest another run be tied to it
                    self._threads.pop(worker or "", None)
                raise WorkerLostError("the worker died, as after a crash or when memory runs out") from None
            if future.status != "error":
                raise OSError(f"the cluster dropped the study's runs. {_SAFE}") from error
            raise UnfitWorkerError(
                f"every worker needs fastmh {__version__}, and one cannot run the study: {error}"
            ) from error
        finally:
            with self._changing:
                del self._running[future]
        return self._shipment.outcome(reply)

    def attempt(self, task: Task) -> Outcome | None:
        """Wherever Dask likes. It blames a worker's death on every task that the worker held."""
        order, needed = self._shipment.order(task)
        with self._changing:
            if self._is_closed:
                return None
            future = self._submit(self._function, order, {k: self._parcel(k) for k in needed})
            self._running[future] = None
        return self._outcome(future)

    def attempt_alone(self, task: Task) -> Outcome | None:
        """On a worker that has no other task of the study, not even a parcel."""
        order, needed = self._shipment.order(task)
        parcels = {k: self._shipment.parcels[k] for k in needed}
        while True:
            with self._changing:
                if self._is_closed:
                    return None
                if free := self._threads.keys() - self._running.values():
                    future = self._submit(self._function, order, parcels, worker=min(free))
                    self._running[future] = min(free)
                    break
            time.sleep(BATCH_SECONDS)
        return self._outcome(future)

    def close(self) -> None:
        import distributed

        with self._changing:
            self._is_closed, running = True, list(self._running)
        if self._client.status != "running":
            return
        self._client.unsubscribe_topic(self._shipment.name)
        if running:
            self._client.cancel(running)
            distributed.Event(self._shipment.name, self._client).set()


def _keeping_local_workers(client: Any) -> Any:
    """A LocalCluster drops a worker for good if it is down 15 s after a death, as when runs keep crashing."""
    import dask
    import distributed

    is_local = isinstance(client.cluster, distributed.LocalCluster) or "127.0.0.1" in client.scheduler.address
    return dask.config.set({"distributed.deploy.lost-worker-timeout": "1000 days"} if is_local else {})


def run_on_cluster(
    tasks: Iterator[Task],
    client: Any,
    payload: Payload,
    stop: threading.Event,
    caution: Caution,
    tell: Callable[[str], None],
) -> Batches:
    """The runs that Dask gives up on, for the workers that died under them, are tried alone at the end."""
    cluster, suspects = _Cluster(client, payload, tell), list[Task]()

    def perform(task: Task, _: object) -> Outcome | Task | None:
        try:
            return cluster.attempt(task)
        except WorkerLostError:
            return task

    def tasks_in_hand() -> int:
        """Two for each thread, so that none waits for its next run."""
        return 2 * sum(cluster.survey().values()) + _SPARE_TASKS

    client.subscribe_topic(payload.name, lambda event: caution(*event[1]))
    with _keeping_local_workers(client), contextlib.closing(cluster):
        with contextlib.closing(run_on_threads(tasks, perform, tasks_in_hand, stop)) as batches:
            for batch in batches:
                suspects += [each for each in batch if isinstance(each, Task)]
                yield [each for each in batch if not isinstance(each, Task)]
        if suspects:
            alone = functools.partial(perform_alone, cluster.attempt_alone)
            yield from run_on_threads(iter(suspects), alone, lambda: max(len(cluster.survey()), 1), stop)
