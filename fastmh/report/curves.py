"""The numbers behind the convergence and target-reached plots."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._driver.result import History
from .._driver.run_state import HISTORY_POINTS
from ..study.store.results import Floats, Results, StoredProblem, best_at, read_histories

MOST_RUNS_DRAWN = 1000
ERROR_TARGETS = np.logspace(-8, 2, 51)
DEVIATION_TARGETS = np.linspace(0, 0.1, 51)
"""The targets for scheduling problems, as relative deviations from the optimum."""


Histories = Mapping[str, Sequence[History]]


class Quartiles(NamedTuple):
    nfev: Floats
    lower: Floats
    median: Floats
    upper: Floats


def problem_histories(results: Results, problem: StoredProblem) -> Histories:
    """Read the histories of the runs' errors or values, by method. Imported methods have none."""
    return {
        label: [
            History(history.nfev, part.problem.measured(history.fun))
            for part in sample.by_instance
            for history in read_histories(
                results.folder, part, max(MOST_RUNS_DRAWN // len(sample.by_instance), 1)
            )
        ]
        for label, sample in results.samples[problem].items()
        if len(sample.runs) and not sample.is_imported
    }


def _best_at(histories: Sequence[History], counts: Floats) -> Floats:
    """Return the best error or value so far, with a row for each run and a column for each count."""
    return np.array([best_at(history, counts) for history in histories])


def quartile_band(histories: Sequence[History], budget: int) -> Quartiles:
    """Return the quartiles, over the runs, of the best value so far.

    The band starts at 1% of the longest run, because earlier values would dwarf the rest.
    """
    end = max(history.nfev[-1] for history in histories)
    counts = np.rint(np.geomspace(1, budget, HISTORY_POINTS))
    counts = counts[(counts >= end / 100) & (counts < end)]
    _, spaced = np.unique(100 * counts // end, return_index=True)
    counts = np.append(counts[spaced], end)
    ordered = np.sort(_best_at(histories, counts), axis=0)
    places = (len(ordered) - 1) * np.array([0.25, 0.5, 0.75])
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    weights = (places % 1)[:, None]
    with np.errstate(invalid="ignore"):  # unlike np.quantile, this lets infinite values through
        return Quartiles(counts, *np.where(below == above, below, (1 - weights) * below + weights * above))


def budget_grid(results: Results) -> Floats:
    """Return the ECDF's x axis: log-spaced evaluations per variable, up to the study's largest budget."""
    most = max((each.settings["max_evals"] or 1) / each.problem.dim for each in results)
    return np.geomspace(min(1.0, most / 10), most, 90)


def targets_reached(problem: StoredProblem, histories: Sequence[History], budgets: Floats) -> Floats:
    """Return the share of (run, target) pairs reached within each budget. The optimum must be known."""
    targets = DEVIATION_TARGETS * (problem.f_opt or 0.0) if problem.scheduling else ERROR_TARGETS
    missed = np.searchsorted(targets, _best_at(histories, np.rint(budgets * problem.dim)))
    return 1.0 - missed.mean(axis=0) / len(targets)
