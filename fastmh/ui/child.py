"""What runs in the server's child processes, where a compiler cannot hold up the page.

Ctrl-C is the server's to handle. Each child ends when the server does, even if that is killed.
"""

import contextlib
import importlib
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Mapping
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._user_io.extras import REFUSALS

if TYPE_CHECKING:
    from .._driver.run_state import RunState
    from ..study.runners.outcome import Task

GRACE_SECONDS = 10
"""For a study to store its finished runs."""
LIVE_SECONDS = 0.5
"""A run that takes longer is drawn while it is under way, this often."""
CONTEXT = multiprocessing.get_context("spawn")


class Curve(NamedTuple):
    label: str
    points: list[tuple[int, float]]


def start_worker() -> None:
    def follow_server() -> None:
        if server := multiprocessing.parent_process():
            server.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_server, daemon=True).start()


def load_views() -> None:
    for module in (".study_view", ".run_view"):
        importlib.import_module(module, __package__)


def carry_out(request: Mapping[str, Any], folder: Path, lifeline: Connection, news: Connection) -> None:
    """Sends (kind, content) pairs to `news`, and stops when the other end of `lifeline` is closed."""
    stop, is_planned = threading.Event(), threading.Event()
    sending, drawn_at = threading.Lock(), dict[int, float]()

    def watch_lifeline() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        stop.set()
        if is_planned.is_set():
            time.sleep(GRACE_SECONDS)
        os._exit(0)

    def send(kind: str, content: object) -> None:
        with sending, contextlib.suppress(OSError):
            news.send((kind, content))

    def send_curve(task: "Task", run_state: "RunState", seconds: float) -> None:
        thread, now = threading.get_ident(), time.monotonic()
        if min(seconds, now - drawn_at.get(thread, 0.0)) > LIVE_SECONDS:
            drawn_at[thread] = now
            counts, values = run_state.history()
            label = f"{task.settings.method} on {task.problem.name}, run {task.run}"
            send("curve", (thread, Curve(label, list(zip(counts.tolist(), values.tolist(), strict=True)))))

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch_lifeline, daemon=True).start()
    from ..study.plan.plan import make_plan
    from ..study.runners.execute import execute

    try:
        plan = make_plan(request, folder)
        is_planned.set()
        for text in plan.notes:
            send("note", text)
        execute(
            plan,
            folder,
            stop=stop,
            on_progress=lambda progress: send("progress", progress),
            tell=lambda text: send("note", text),
            watch=send_curve,
        )
    except REFUSALS as error:
        send("error", str(error))
    os._exit(0)  # a stopped run's thread may still be compiling
