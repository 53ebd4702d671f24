"""`Replay`: a single run with snapshots of its population, for plots of diversity and movement."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._driver.result import Result
from .._driver.run_state import RunState
from .._driver.settings import Settings
from .._driver.solve import solve
from .._user_io.extras import require_extra
from ..problems.problem import Problem, spec_of
from ..study.store.results import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SNAPSHOT_RATIO = 1.02  # nfev grows by this factor between snapshots, so a long run needs only hundreds
_RECORDS_PER_BUDGET = 2000
"""A recorded number is kept at least this often in a run, and more often at the start."""


class Replay:
    """A run that was made again, with snapshots of its population. `StoredRun.replay` returns one.

    Attributes:
        result: The `Result` of the repeated run.
        nfev: The number of evaluations at each snapshot.
        diversity: The members' mean distance from their centre at each snapshot, as a share of the
            box's diagonal.
        populations: The members at each snapshot of a 2-D problem. It is empty in other dimensions.
        shows: What the members are: "population", or "latest trials" for a method of your own that does
            not give its population to `run.record`.
        recorded: For each number that the method gave to `run.record`, a dict from the number of
            evaluations to its value then.

    Example:
        >>> study = fastmh.run_study("de", "classic/sphere", dims=2, runs=1, max_evals=2000, out="replay")
        >>> replay = study.run("de", "classic/sphere").replay()
        >>> replay.diversity[-1] < replay.diversity[0]
        True
    """

    result: Result
    caution: str = ""
    """A sentence on how this replay differs from the stored run, or "" if it does not.

    Its plots say so too.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem, self._is_recorded = problem, False
        self.shows = "latest trials" if settings.own else "population"
        self.recorded: dict[str, dict[int, float]] = {}
        self.nfev: list[int] = []
        self.diversity: list[float] = []
        self.populations: list[Floats] = []

    def _after_iteration(self, run_state: RunState, _: float) -> None:
        if not self._is_recorded:
            self._take_snapshot(run_state, run_state.engine.search.members()[: run_state.engine.nfev])

    def _record(self, run_state: RunState, name: str, value: Any) -> None:
        nfev = run_state.engine.nfev
        if name != "population":
            series = self.recorded.setdefault(name, {})
            last = next(reversed(series), 0)
            step = min((_SNAPSHOT_RATIO - 1) * last, run_state.settings.max_evals / _RECORDS_PER_BUDGET)
            if nfev >= last + step or run_state.stop_reason:
                series[nfev] = value
        elif len(value):
            if not self._is_recorded:
                self._is_recorded, self.shows = True, "population"
                self.nfev, self.diversity, self.populations = [], [], []
            self._take_snapshot(run_state, value)

    def _take_snapshot(self, run_state: RunState, members: Floats) -> None:
        run, box = run_state.engine, run_state.space.box
        if self.nfev and run.nfev < _SNAPSHOT_RATIO * self.nfev[-1] and not run_state.stop_reason:
            return
        widths = box.upper - box.lower
        unit = widths.max() or 1.0
        offsets = (members - members[0]) / unit
        spread = np.hypot.reduce(np.abs(offsets - offsets.mean(axis=0)), axis=1).mean()
        self.nfev.append(run.nfev)
        self.diversity.append(float(spread / (np.linalg.norm(widths / unit) or 1.0)))
        if self._problem.dim == 2:
            self.populations.append(members.copy())

    @property
    def _title(self) -> str:
        return f"{self.result.method} on {self._problem.name}"

    def _with_caution(self, figure: "Figure") -> "Figure":
        if self.caution:
            figure.text(0.99, 0.015, "not the stored run", ha="right", color="#b95500", fontweight="bold")
        return figure

    def plot_diversity(self) -> "Figure":
        """Plot the population's diversity against the number of evaluations.

        Returns:
            A matplotlib `Figure`.

        Example:
            >>> study = fastmh.run_study("de", "classic/sphere", dims=2, runs=1, max_evals=2000, out="replay")
            >>> study.run("de", "classic/sphere").replay().plot_diversity().savefig("diversity.svg")
        """
        require_extra("report", "A plot", "matplotlib")
        from .run_figures import diversity_figure

        return self._with_caution(diversity_figure(self.nfev, self.diversity, self._title, self.shows))

    def plot_recorded(self) -> "Figure":
        """Plot each number that a method of your own gave to `run.record`, against the evaluations.

        Returns:
            A matplotlib `Figure`, with one panel for each number.

        Example:
            >>> @fastmh.method(compile=False)
            ... def shrinking(run):
            ...     for step in range(1, 101):
            ...         run.evaluate(run.sample(1)[0] / step)
            ...         run.record(radius=1 / step)
            >>> study = fastmh.run_study(shrinking, "classic/sphere", runs=1, processes=False)
            >>> replay = study.run("shrinking", "classic/sphere").replay(method=shrinking)
            >>> replay.plot_recorded().savefig("recorded.svg")
        """
        if not self.recorded:
            raise ValueError(f"{self.result.method} recorded no numbers; call run.record(name=value) in it")
        require_extra("report", "A plot", "matplotlib")
        from .run_figures import recorded_figure

        return self._with_caution(recorded_figure(self.recorded, self._title))

    def plot_contour(self) -> "Figure":
        """Plot up to six snapshots of the population over the contours of a 2-D problem.

        Returns:
            A matplotlib `Figure`. Its contours cost 14,400 evaluations of the objective.

        Example:
            >>> study = fastmh.run_study("de", "classic/sphere", dims=2, runs=1, max_evals=2000, out="replay")
            >>> study.run("de", "classic/sphere").replay().plot_contour().savefig("contour.svg")
        """
        if self._problem.dim != 2:
            raise ValueError(
                f"a contour plot needs 2 variables, but {self._problem.name} has {self._problem.dim}"
            )
        require_extra("report", "A plot", "matplotlib")
        from .run_figures import contour_figure

        figure = contour_figure(
            self._problem, self.result, self.nfev, self.diversity, self.populations, self.shows
        )
        return self._with_caution(figure)


def replay_run(problem: Problem, settings: Settings, seed: int) -> Replay:
    """Make a run, and take snapshots of its population between iterations."""
    replay, seen = Replay(problem, settings), dict[RunState, float]()
    replay.result = solve(
        spec_of(problem),
        settings,
        seed,
        after_iteration=replay._after_iteration,
        after_chunk=seen.__setitem__,
        recorder=replay._record,
    )
    if replay.result.stop == "interrupted":
        raise KeyboardInterrupt
    if not replay.nfev:  # the run ended inside its first iteration
        replay._after_iteration(*seen.popitem())
    return replay
