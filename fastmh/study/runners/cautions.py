"""The warnings of a study's runs, wherever those are made, told once each."""

import queue
import re
from collections.abc import Callable, Mapping

from ..plan.plan import Cell

_NUMBER = re.compile(r"-?\d[\d.,e+-]*")


class Cautions:
    def __init__(self, cells: Mapping[int, Cell]) -> None:
        self._cells, self._seen = cells, set[object]()
        self._waiting: queue.SimpleQueue[str] = queue.SimpleQueue()

    def add(self, number: int, text: str) -> None:
        """From any thread. Each kind is kept once for the method that it names, or else for a problem."""
        cell = self._cells[number]
        subject = cell.variant.method if text.startswith(f"{cell.variant.method} ") else cell.case
        if (kind := (subject, _NUMBER.sub("", text))) not in self._seen:
            self._seen.add(kind)
            self._waiting.put(f"{cell}: {text}")

    def pass_on(self, tell: Callable[[str], None]) -> None:
        while not self._waiting.empty():
            tell(self._waiting.get())
