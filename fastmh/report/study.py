"""`run_study`, `open_study`, `import_results` and the `Study` that they return."""

import contextlib
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._driver.own.method import UserMethod
from .._driver.seeds import Seed
from .._user_io.checks import flag, refusal
from .._user_io.extras import require_extra
from .._user_io.keywords import explains_keywords
from ..problems.problem import Problem
from ..study.plan.plan import DEFAULT_RUNS, make_plan
from ..study.runners.execute import execute
from ..study.runners.progress import shown_progress
from ..study.store.database import FILE_NAME
from ..study.store.results import read_failures, read_results
from ..study.store.summary import SUCCESS_TOLERANCE, summary_text
from .stored_run import StoredRun

if TYPE_CHECKING:
    from pandas import DataFrame

    from .analysis import Analysis

REPORT_MODULES = ("scipy", "pandas", "matplotlib", "xlsxwriter", "jinja2")

Folder = str | os.PathLike[str]


def _read_folder(name: str, given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise refusal(name, given, "a folder's path", TypeError)
    return Path(given).expanduser()


class Study:
    """The runs in a folder. Each call reads the folder anew, so it follows a study that is still running."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()

    def _analysis(self, **choices: Any) -> "Analysis":
        require_extra("report", "A study's tables", "scipy", "pandas")
        from .analysis import analyse

        return analyse(read_results(self.folder), **choices)

    def runs(self) -> "DataFrame":
        """One row for each finished run."""
        return self._analysis().runs

    def summary(self, tolerance: float = SUCCESS_TOLERANCE) -> "DataFrame":
        """One row for each method and problem. With no target, success is an error within `tolerance`."""
        return self._analysis(tolerance=tolerance).summary()

    def compare(
        self,
        baseline: str | None = None,
        test: str = "mann_whitney",
        alpha: float = 0.05,
        *,
        floor: float | None = None,
    ) -> "DataFrame":
        """The baseline, by default the first method, against each other method on each problem.

        `outcome` is the baseline's "win", "tie" or "loss" by `test` ("mann_whitney", "wilcoxon" or
        "welch") after Holm's correction, or "untested". The p-values of all three tests are given.
        Errors below `floor`, by default 1e-8, tie.
        """
        return self._analysis(baseline=baseline, test=test, alpha=alpha, floor=floor).compare()

    def wins(
        self,
        baseline: str | None = None,
        test: str = "mann_whitney",
        alpha: float = 0.05,
        *,
        floor: float | None = None,
    ) -> "DataFrame":
        """The outcomes of `compare` counted for each method, and Wilcoxon's test over the problems."""
        return self._analysis(baseline=baseline, test=test, alpha=alpha, floor=floor).wins()

    def ranks(self, alpha: float = 0.05, *, floor: float | None = None) -> "DataFrame":
        """Friedman's mean ranks, the best first, with its p-value and Nemenyi's critical difference."""
        return self._analysis(alpha=alpha, floor=floor).ranks()

    def checkpoints(
        self,
        baseline: str | None = None,
        test: str = "mann_whitney",
        alpha: float = 0.05,
        *,
        floor: float | None = None,
    ) -> "DataFrame":
        """Statistics and outcomes at the evaluation counts, if any, at which a suite compares methods."""
        return self._analysis(baseline=baseline, test=test, alpha=alpha, floor=floor).checkpoints()

    def failures(self) -> "DataFrame":
        """One row for each run that raised, with its message and traceback."""
        require_extra("report", "A study's tables", "pandas")
        import pandas as pd

        columns = ["method", "problem", "dim", "run", "seed", "message", "traceback"]
        return pd.DataFrame(read_failures(read_results(self.folder)), columns=columns)

    def run(
        self, method: str | UserMethod, problem: str, run: int = 1, *, dim: int | None = None
    ) -> StoredRun:
        """One finished run, with its best point and history, and the means to replay it."""
        return StoredRun(read_results(self.folder), method, problem, dim, run)

    def report(
        self,
        folder: Folder | None = None,
        *,
        baseline: str | None = None,
        test: str = "mann_whitney",
        alpha: float = 0.05,
        tolerance: float = SUCCESS_TOLERANCE,
        floor: float | None = None,
        figures: str = "svg",
    ) -> Path:
        """Write report.html, the CSV, xlsx and LaTeX tables and the figures, and return the first's path.

        They go to the study's own folder by default. `figures` is "svg", "pdf" or "png". Errors below
        `floor`, by default the tolerance, tie in tests, wins and ranks.
        """
        require_extra("report", "A report", *REPORT_MODULES)
        from .files import write_report

        analysis = self._analysis(baseline=baseline, test=test, alpha=alpha, tolerance=tolerance, floor=floor)
        return write_report(
            analysis, self.folder if folder is None else _read_folder("folder", folder), figures
        )

    def __str__(self) -> str:
        return summary_text(read_results(self.folder))

    def __repr__(self) -> str:
        results = read_results(self.folder)
        failed = f", {results.failed:,} failed" if results.failed else ""
        return f"<Study in {self.folder}: {results.finished:,} of {results.planned:,} runs{failed}>"


def open_study(folder: Folder) -> Study:
    """The study stored in a folder, finished or not. Opening one never executes anything from it."""
    path = _read_folder("folder", folder)
    path = path.parent if path.name == FILE_NAME and path.is_file() else path
    read_results(path)
    return Study(path)


def import_results(
    table: "Folder | DataFrame",
    out: Folder,
    *,
    method: str | None = None,
    dim: int | None = None,
    suite: str | None = None,
    measure: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    replace: bool = False,
) -> Study:
    """Add the final results of runs made elsewhere to the study in `out`, which is made if need be.

    Args:
        table: A CSV or .xlsx file, or a DataFrame. It has the columns method, problem, dim, run, and fun
            or error; or a column of runs for each problem.
        out: The study's folder.
        method: The label of the method, for a table that has only one.
        dim: The dimension, for a table that does not give it.
        suite: The suite that titles such as F1 mean; by default the study's.
        measure: "value" or "error", where neither the titles nor the numbers show which they are.
        sheet: The sheet, if several hold runs.
        encoding: Of a text file that is not Unicode.
        replace: First drop all that was imported for the same methods.

    Runs that the study already has are skipped, and a table that is refused changes nothing. What was
    guessed or left out gives a warning.
    """
    from ..study.imports.reading import ImportOptions
    from ..study.imports.storing import import_table

    folder, choices = _read_folder("out", out), ImportOptions(method, dim, suite, measure, sheet, encoding)
    import_table(table, folder, choices, flag("replace", replace))
    return Study(folder)


@explains_keywords
def run_study(
    methods: str | UserMethod | Sequence[str | os.PathLike[str] | UserMethod | dict[str, Any]],
    problems: str | Problem | Sequence[str | os.PathLike[str] | Problem | dict[str, Any]],
    dims: int | Sequence[int] | None = None,
    *,
    runs: int = DEFAULT_RUNS,
    max_evals: int | str | None = None,
    seed: Seed = 0,
    out: Folder = "results",
    shift: int | Sequence[int | str | None] | None = None,
    pop_size: int | str | None = None,
    target: float | None = None,
    target_error: float | None = None,
    workers: int | None = None,
    processes: bool | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Study:
    """Run every method on every problem, and store the results in `out`. Only missing runs are made.

    Args:
        methods: Names, `@fastmh.method` functions, "mine.py:name", or dicts with one of those as `name`
            and any of `label`, `options`, `pop_size`, `max_evals` and `updating`.
        problems: Names of problems or suites, `Problem`s, files, or dicts with `name` and any of `label`,
            `dims`, `shift`, `bounds`, `instance`, `max_evals`, `pop_size`, `target` and `target_error`.
        dims: The dimensions. A problem of fixed dimension keeps its own.
        runs: How many runs of each method on each problem.
        max_evals: A number, or a multiple of the dimension such as the default, "10000*D".
        seed: With the problem, the dimension and the run's number, it decides each run's seed.
            A NumPy Generator or RandomState gives one number, which the study keeps.
        out: The folder for the store.
        shift: A seed that moves the optimum of the classic functions. `[None, 1]` gives both versions.
        pop_size: A number or a multiple of the dimension; each method has its own default.
        target: Stop a run at this value.
        target_error: Stop a run this close to the optimum, where that is known.
        workers: The number of threads or processes; by default one for each core, or one thread for Python.
        processes: Make the runs in other processes, so that Python code can use every core. By default
            only a method with compile=False does, if the problems are compiled.
        scheduler: A Dask scheduler's address or file, a cluster or a Client, to use instead of threads.
        progress: Show a progress bar with the time remaining.

    Runs that raise are recorded, with one warning. Ctrl-C raises once the finished runs are stored.
    """
    folder, progress = _read_folder("out", out), flag("progress", progress)
    sizes = {"dims": dims, "runs": runs, "max_evals": max_evals, "pop_size": pop_size}
    aims = {"shift": shift, "target": target, "target_error": target_error}
    request = {"methods": methods, "problems": problems, "seed": seed, "processes": processes}
    plan = make_plan({**request, **sizes, **aims})
    for note in plan.notes:
        warnings.warn(note, stacklevel=2)
    with shown_progress() if progress else contextlib.nullcontext(lambda _: None) as show:
        end = execute(
            plan, folder, workers=workers, scheduler=scheduler, on_progress=show, tell=warnings.warn
        )
    if end.is_stopped:
        raise KeyboardInterrupt
    if end.failed:
        first = read_failures(read_results(folder), most=1)[0]["message"]
        warnings.warn(
            f"{end.failed:,} of {end.total:,} runs raised; see .failures(). One: {first}", stacklevel=2
        )
    return Study(folder)
