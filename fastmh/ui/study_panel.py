"""One study on the page. The panel polls the store, so it fills while the study runs."""

import time
from pathlib import Path

from nicegui import events, ui

from .._user_io.extras import REFUSALS
from ..report.statistics import TESTS
from .auto_refresh import AutoRefresh
from .jobs import Jobs
from .live_curves import LiveCurves
from .runs_tab import RunsTab
from .status import Status
from .study_directory import REQUEST_FILE, last_change
from .study_view import Selection, StudyView, report_file, study_view
from .widgets import FIELD_PROPS, Message, Picture, box, button
from .workers import Workers

_TABS = _RESULTS, _RUNS, _OVERALL, _ = "Results", "Runs", "All problems", "Repeat"
_REDRAW_NANOSECONDS = 1_500_000_000  # drawing takes a core from the study


class StudyPanel:
    def __init__(self, folder: Path, jobs: Jobs, workers: Workers) -> None:
        self._folder, self._jobs, self._workers = folder, jobs, workers
        with box("title-row"):
            ui.label(folder.name).classes("study-name").props("role=heading aria-level=1")
            with box("actions") as self._downloads:
                button("Excel workbook", "download", lambda event: self._download(event, "results.xlsx"))
                button("HTML report", "download", lambda event: self._download(event, "report.html"))
        self._status = Status(folder.name, jobs)
        LiveCurves(folder.name, jobs)
        self._download_error, self._caveats = Message(), Message("caution")
        AutoRefresh(self._state, lambda: workers.call(study_view, folder, self._selection), self._show)
        with box("sheet-card") as self._body:
            with ui.tabs().props("dense no-caps align=left active-color=primary") as self._tabs:
                for name in _TABS:
                    ui.tab(name)
            self._add_selects()
            with ui.tab_panels(self._tabs, value=_RESULTS, animated=False):
                self._add_panels()
        self._tabs.on_value_change(self._show_selects)
        self._body.visible = self._downloads.visible = False

    def _add_selects(self) -> None:
        with box("choices"):
            self._problem = ui.select({0: ""}, label="Problem", value=0)
            self._baseline = ui.select({0: ""}, label="Compare with", value=0)
            self._test = ui.select(dict(TESTS), label="Test", value=next(iter(TESTS)))
        for select in (self._problem, self._baseline, self._test):
            select.props(f"{FIELD_PROPS} options-dense")

    def _show_selects(self) -> None:
        """Show only the drop-down lists that affect the open tab."""
        tab, has_rivals = self._tabs.value, len(self._baseline.options) > 1
        self._problem.visible = tab in (_RESULTS, _RUNS)
        self._baseline.visible = self._test.visible = has_rivals and tab in (_RESULTS, _OVERALL)

    def _add_panels(self) -> None:
        results, runs, overall, repeat = (ui.tab_panel(name) for name in _TABS)
        with results:
            self._problem_table = ui.html().classes("statistics")
            self._figure = Picture("Convergence curves and box plots")
            caption = "Curves are the median of the finished runs, and bands span their quartiles."
            ui.label(caption).classes("caption")
        with runs:
            self._runs = RunsTab(self._folder, self._workers, lambda: self._tabs.value == _RUNS)
        with overall:
            self._overall_tables = ui.html()
            self._ranks = Picture("Critical-difference diagram").classes("natural")
        with repeat:
            self._how = ui.label().classes("caption")
            with box("code") as self._repeat_command:
                self._command = ui.label().classes("command")
                button("Copy", "content_copy", lambda: ui.clipboard.write(self._command.text), "flat dense")
            self._request = ui.label().classes("code")
            self._settings_table = ui.html().classes("words")

    @property
    def _selection(self) -> Selection:
        return Selection(self._problem.value, self._baseline.value, self._test.value)

    def _state(self) -> object:
        """Return a value that changes whenever the panel must be redrawn, or None before the study begins."""
        job, changed = self._jobs.get(self._folder.name), last_change(self._folder)
        if changed is None or (job and job.is_running and job.progress is None):
            return None
        if self._status.is_running:
            changed = min(changed, time.time_ns() // _REDRAW_NANOSECONDS * _REDRAW_NANOSECONDS)
        return changed, self._status.is_running, self._selection

    def _show(self, view: StudyView) -> None:
        self._body.visible, self._downloads.visible = True, view.finished > 0
        self._status.set_stored_counts(view.finished, view.planned)
        self._caveats.show("" if self._status.is_running else " ".join(view.caveats))
        for select, names in ((self._problem, view.problems), (self._baseline, view.methods)):
            if select.options != dict(enumerate(names)):
                select.set_options(dict(enumerate(names)))
        self._problem.label = f"Problem {view.selection.problem + 1} of {len(view.problems)}"
        self._show_selects()
        self._figure.show(view.figure)
        self._ranks.show(view.ranks_figure)
        self._problem_table.content, self._overall_tables.content = view.problem_table, view.overall_tables
        self._runs.show(view)
        self._show_repeat_tab(view)

    def _show_repeat_tab(self, view: StudyView) -> None:
        self._how.text = (
            f"This command, run in {Path.cwd()}, repeats the study with the same results. "
            f"Its settings follow, as they stand in {REQUEST_FILE}."
            if view.command
            else "This study was not started from the page, and has not kept its command."
        )
        self._command.text, self._request.text = view.command, view.request
        self._repeat_command.visible = self._request.visible = bool(view.command)
        self._settings_table.content = view.settings_table

    async def _download(self, event: events.ClickEventArguments, name: str) -> None:
        self._download_error.show()
        event.sender.props("loading")
        try:
            content = await self._workers.call(report_file, self._folder, self._selection, name)
        except REFUSALS as error:
            self._download_error.show(error)
        else:
            event.client.download(content, f"{self._folder.name}-{name}")
        finally:
            event.sender.props(remove="loading")
