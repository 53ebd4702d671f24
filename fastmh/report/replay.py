"""`Replay`: a single run with snapshots of its population, for plots of diversity and movement."""

from typing import TYPE_CHECKING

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


class Replay:
    """A run that was made again, with snapshots of its population. `StoredRun.replay` returns one.

    Attributes:
        result: The `Result` of the repeated run.
        nfev: The number of evaluations at each snapshot.
        diversity: The members' mean distance from their centre at each snapshot, as a share of the
            box's diagonal.
        populations: The members at each snapshot of a 2-D problem. It is empty in other dimensions.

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

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.nfev: list[int] = []
        self.diversity: list[float] = []
        self.populations: list[Floats] = []

    def _take_snapshot(self, run_state: RunState, _: float) -> None:
        run, box = run_state.engine, run_state.space.box
        if self.nfev and run.nfev < _SNAPSHOT_RATIO * self.nfev[-1] and not run_state.stop_reason:
            return
        members, widths = run.search.members()[: run.nfev], box.upper - box.lower
        unit = widths.max() or 1.0
        offsets = (members - members[0]) / unit
        spread = np.hypot.reduce(np.abs(offsets - offsets.mean(axis=0)), axis=1).mean()
        self.nfev.append(run.nfev)
        self.diversity.append(float(spread / (np.linalg.norm(widths / unit) or 1.0)))
        if self._problem.dim == 2:
            self.populations.append(members.copy())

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

        title = f"{self.result.method} on {self._problem.name}"
        return self._with_caution(diversity_figure(self.nfev, self.diversity, title))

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

        figure = contour_figure(self._problem, self.result, self.nfev, self.diversity, self.populations)
        return self._with_caution(figure)


def replay_run(problem: Problem, settings: Settings, seed: int) -> Replay:
    """Make a run, and take snapshots of its population between iterations."""
    replay, seen = Replay(problem), dict[RunState, float]()
    replay.result = solve(
        spec_of(problem), settings, seed, after_iteration=replay._take_snapshot, after_chunk=seen.__setitem__
    )
    if replay.result.stop == "interrupted":
        raise KeyboardInterrupt
    if not replay.nfev:  # the run ended inside its first iteration
        replay._take_snapshot(*seen.popitem())
    return replay
