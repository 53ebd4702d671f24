"""The runs on one problem, and the variables, landscape or Gantt chart of the one that is picked."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from nicegui import ui

from .auto_refresh import AutoRefresh
from .run_view import RunView, run_view
from .study_view import MOST_RUNS_LISTED, StudyView
from .widgets import Message, Picture, box, button
from .workers import Workers

_COLUMNS = [
    {
        "name": name,
        "field": name,
        "label": name.capitalize(),
        "align": "left" if name == "method" else "right",
    }
    for name in ("method", "instance", "run", "value", "error", "evaluations", "seconds")
]


class RunsTab:
    def __init__(self, folder: Path, workers: Workers, is_open: Callable[[], bool]) -> None:
        self._folder, self._workers, self._is_open = folder, workers, is_open
        self._problem, self._picked, self._csv = 0, "", ""
        caption = f"The best first, up to {MOST_RUNS_LISTED} of each method. Pick one to see its solution."
        ui.label(caption).classes("caption")
        self._table = ui.table(columns=_COLUMNS, rows=[], pagination=5).classes("runs")
        self._table.props("flat dense hide-selected-banner selection=single")
        self._table.on("rowClick", lambda event: self._select(event.args[1]["id"]), [[], ["id"]])
        self._table.on_select(lambda event: self._select(event.selection[0]["id"] if event.selection else ""))
        with box("stack solution"):
            AutoRefresh(self._wanted, self._fetch, self._show_run)
            with box("title-row"):
                self._title = ui.label().classes("run-title")
                self._save = button("CSV", "download", self._download, "outline dense")
                self._save.visible = False
            self._facts = ui.label().classes("caption")
            self._variables = box("variables", "ol")
            self._figure, self._remark = Picture("The run's landscape or Gantt chart"), Message("caution")

    def show(self, view: StudyView) -> None:
        self._problem, self._table.rows = view.selection.problem, view.runs
        has_instances = any(row["instance"] for row in view.runs)
        self._table.columns = [each for each in _COLUMNS if has_instances or each["name"] != "instance"]
        self._select(self._picked)

    def _select(self, picked: str) -> None:
        """Select the picked run, or the best one while the user has picked none of this problem's."""
        self._picked, rows = picked, self._table.rows
        self._table.selected = [row for row in rows if row["id"] == picked] or rows[:1]

    def _wanted(self) -> tuple[Any, ...] | None:
        """Return the problem, method, number and instance of the run to show, or None if there is none."""
        if not (self._is_open() and self._table.selected):
            return None
        return self._problem, *(self._table.selected[0][key] for key in ("method", "run", "instance"))

    async def _fetch(self) -> RunView:
        return await self._workers.call(run_view, self._folder, *self._wanted() or ())

    def _show_run(self, view: RunView) -> None:
        self._title.text, self._facts.text, self._csv = view.title, view.facts, view.csv
        self._save.visible = bool(view.csv)
        self._figure.show(view.figure)
        self._remark.show(view.remark)
        with self._variables.clear():
            for value in view.variables:
                ui.label(value).tag = "li"

    def _download(self) -> None:
        ui.download.content(self._csv.encode("utf-8-sig"), f"{self._folder.name}-solution.csv")
