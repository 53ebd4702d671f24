"""The studies that this server has started, each in a process of its own. They outlive their tabs."""

import contextlib
import shutil
import threading
from collections.abc import Mapping
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from .._driver.threads import ctrl_c_held_back
from ..study.runners.execute import Progress
from .child import CONTEXT, GRACE_SECONDS, Curve, carry_out
from .study_directory import StudyDirectory, last_change

MOST_AT_ONCE = 4


class Job:
    def __init__(self, request: Mapping[str, Any], folder: Path, is_new: bool) -> None:
        self.request, self.folder, self._is_new = request, folder, is_new
        self.progress: Progress | None = None
        self.notes: list[str] = []
        self.curves: dict[int, Curve] = {}
        """The latest long run of each of its threads."""
        self.error = ""
        (lifeline, self._lifeline), (news, childs_news) = CONTEXT.Pipe(False), CONTEXT.Pipe(False)
        self._process = CONTEXT.Process(target=carry_out, args=(request, folder, lifeline, childs_news))
        with lifeline, childs_news, ctrl_c_held_back():
            self._process.start()
        self._listener = threading.Thread(target=self._listen, args=(news,), daemon=True)
        self._listener.start()

    def _listen(self, news: Connection) -> None:
        with news, contextlib.suppress(EOFError, OSError):
            while True:
                match news.recv():
                    case "progress", progress:
                        self.progress = progress
                    case "curve", (thread, curve):
                        self.curves = {**self.curves, thread: curve}
                    case "note", text:
                        self.notes.append(text)
                    case "error", text:
                        self.error = text
        self._process.join()
        if self._process.exitcode and not self.is_told_to_stop:
            self.error = f"the study's process ended unexpectedly, with status {self._process.exitcode}"
        if self._is_new and last_change(self.folder) is None:  # refused, or stopped before it began
            shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def is_running(self) -> bool:
        return self._listener.is_alive()

    @property
    def is_told_to_stop(self) -> bool:
        return self._lifeline.closed

    def stop(self) -> None:
        self._lifeline.close()

    def wait_or_kill(self) -> None:
        self._listener.join(GRACE_SECONDS)
        self._process.kill()
        self._listener.join()


class Jobs:
    def __init__(self, directory: StudyDirectory) -> None:
        self._directory = directory
        self._by_name: dict[str, Job] = {}

    def get(self, name: str) -> Job | None:
        return self._by_name.get(name)

    def _require_room(self) -> None:
        if sum(job.is_running for job in self._by_name.values()) >= MOST_AT_ONCE:
            raise ValueError(
                f"{MOST_AT_ONCE} studies are running, which is the limit: wait for one, or stop it"
            )

    def start(self, name: str, request: Mapping[str, Any], inputs: Mapping[str, bytes]) -> Job:
        self._require_room()
        folder = self._directory.add(name, request, inputs)
        job = self._by_name[folder.name] = Job(request, folder, is_new=True)
        return job

    def resume(self, name: str) -> None:
        """With the request that this server remembers: one read from the disk could name code to run."""
        job = self._by_name[name]
        if not job.is_running:
            self._require_room()
            self._by_name[name] = Job(job.request, job.folder, is_new=False)

    def close(self) -> None:
        for job in self._by_name.values():
            job.stop()
        for job in self._by_name.values():
            job.wait_or_kill()
