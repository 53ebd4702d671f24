"""What a study's worker process runs. It is imported before the engine, so it avoids Numba."""

import contextlib
import gc
import os
import signal
import threading
from multiprocessing.connection import Connection

import psutil


def kill_family(pid: int) -> None:
    """The process, and the programs that its objective has started."""
    with contextlib.suppress(psutil.Error):
        head = psutil.Process(pid)
        for member in [*head.children(recursive=True), head]:
            with contextlib.suppress(psutil.Error):
                member.kill()


def serve(payload: str, line: Connection, lifeline: Connection) -> None:
    """Makes the runs that are ordered on `line`. Ends with `lifeline`, even if the study is killed."""
    sending = threading.Lock()

    def send(reply_or_caution: bytes | tuple[int, str]) -> None:
        with sending:
            line.send(reply_or_caution)

    def follow_study() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        kill_family(os.getpid())

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the study handles Ctrl-C
    threading.Thread(target=follow_study, daemon=True).start()
    gc.disable()  # collecting among Numba's objects would slow both the start and the exit
    from .remote import fulfil

    gc.freeze()
    gc.enable()
    parcels: dict[int, bytes] = {}
    with contextlib.suppress(EOFError, ConnectionError):
        send(b"ready")
        while True:
            order, more = line.recv()
            parcels |= more
            send(fulfil(payload, order, parcels, lambda *_: False, lambda cell, text: send((cell, text))))
