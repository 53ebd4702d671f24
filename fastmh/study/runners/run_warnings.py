"""Collects the warnings of a study's runs, wherever those are made, and reports each kind once."""

import queue
import re
from collections.abc import Callable, Mapping

from ..plan.study_plan import PlanCell

_NUMBER = re.compile(r"-?\d[\d.,e+-]*")


class RunWarnings:
    def __init__(self, cells: Mapping[int, PlanCell]) -> None:
        self._cells, self._seen = cells, set[object]()
        self._waiting: queue.SimpleQueue[str] = queue.SimpleQueue()

    def add(self, cell_id: int, text: str) -> None:
        """Queue a warning, from any thread, unless its method or problem had it with other numbers."""
        cell = self._cells[cell_id]
        subject = cell.variant.method if text.startswith(f"{cell.variant.method} ") else cell.case
        if (kind := (subject, _NUMBER.sub("", text))) not in self._seen:
            self._seen.add(kind)
            self._waiting.put(f"{cell}: {text}")

    def flush(self, notify: Callable[[str], None]) -> None:
        while not self._waiting.empty():
            notify(self._waiting.get())
