"""What staying in the box costs RDEx, on CEC2017 at D = 30 with 300,000 evaluations.

    python -m benchmarks.rdex [RUNS]

The authors' program repairs only the coordinates that a trial takes from its mutant. This script runs
`rdex` as it is and with that rule, and `lsrtde` beside them. A function gets a row if a run ended outside
the box, or if the rule changes its errors by the rank-sum test at 5%, with Holm's correction.
"""

import dataclasses
import sys
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

import fastmh
from fastmh.kernels.compiler import Vector, kernel, lane_sum, lanes, only, splat, where
from fastmh.kernels.engine import Setup, below, bounds_at, cauchys, uniform, uniforms
from fastmh.kernels.methods import rdex
from fastmh.kernels.operators.repair import redrawn

from .winners import FIGURES

_RESAMPLES = 2000


@kernel
def repair_the_mutant_only(s: rdex.Rdex, i: int, trial: Vector) -> bool:
    leader, plus, minus = rdex.plan_trial(s, i)
    dim, x, weight, rate = len(trial), s.population[s.parents[i]], s.history.weights[i], s.history.rates[i]
    scale, forced = rdex.JITTER_SCALE * (uniform(s.rng) < s.jitter), below(s.rng, dim)
    u, noise, fresh = uniforms(s.rng, dim), cauchys(s.rng, dim), uniforms(s.rng, dim)
    taken = splat(0.0)
    for j in lanes(dim):
        low, high = bounds_at(s.box, j)
        crossed = (u[j] < rate) | (j == forced)
        mutant = redrawn(s.box, j, x[j] + weight * ((leader[j] - x[j]) + (plus[j] - minus[j])), fresh[j])
        trial[j] = where(crossed, mutant, x[j] + scale * (high - low) * noise[j])
        taken += only(j, where(crossed, 1.0, 0.0))
    s.history.rates[i] = lane_sum(taken) / dim
    return True


def _create_unrepaired(setup: Setup, **options: Any) -> rdex.Rdex:
    search = rdex.create(setup, **options)
    search.propose = repair_the_mutant_only
    return search


def _runs(method: str, function: str, runs: int) -> tuple[Any, int]:
    """Return the errors, of which those below 1e-8 count as 0, and how many runs ended outside the box."""
    problem = fastmh.get_problem(f"cec2017/{function}", dim=30)
    optimum = problem.f_opt or 0.0
    found = [fastmh.minimize(problem, method=method, seed=k, target=optimum + 1e-8) for k in range(runs)]
    errors = np.array([0.0 if run.stop == "target" else run.fun - optimum for run in found])
    return errors, sum(np.abs(run.x).max() > 100 for run in found)


def _score(errors: Any) -> Any:
    """The geometric mean over functions of 1 + median error. The last axis holds the runs."""
    return stats.gmean(1 + np.median(errors, axis=-1), axis=-1)


def _resampled_scores(errors: Any, rng: np.random.Generator) -> Any:
    picks = rng.integers(errors.shape[1], size=(_RESAMPLES, *errors.shape))
    return _score(np.take_along_axis(errors[None], picks, axis=-1))


def _differing(first: Any, second: Any) -> list[int]:
    """Return the functions on which two sets of errors differ, by Holm's step-down procedure."""
    p = np.nan_to_num(stats.mannwhitneyu(first.round(8), second.round(8), axis=1).pvalue, nan=1.0)
    order = np.argsort(p)
    return sorted(order[np.logical_and.accumulate(p[order] * np.arange(len(p), 0, -1) < 0.05)])


def main(runs: int = 25) -> None:
    with mock.patch.object(rdex, "METHOD", dataclasses.replace(rdex.METHOD, create=_create_unrepaired)):
        unrepaired, outside = zip(*(_runs("rdex", function, runs) for function in FIGURES), strict=True)
    errors = {"unrepaired": np.array(unrepaired)}
    for method in ("rdex", "lsrtde"):
        errors[method] = np.array([_runs(method, function, runs)[0] for function in FIGURES])
    functions, differing = list(FIGURES), _differing(errors["rdex"], errors["unrepaired"])
    print(f"| median of {runs} runs | {' | '.join(errors)} | ended outside | differs |\n{'|---' * 6}|")
    for k in sorted({*differing, *np.flatnonzero(outside)}):
        medians = " | ".join(f"{np.median(each[k]):.4g}" for each in errors.values())
        print(f"| {functions[k]} | {medians} | {outside[k]} | {'yes' * (k in differing)} |")
    rng = np.random.default_rng(0)
    resampled = {name: _resampled_scores(each, rng) for name, each in errors.items()}
    for name, each in errors.items():
        low, high = np.percentile(resampled[name], [2.5, 97.5])
        print(f"{name}: geometric mean of 1 + median error {_score(each):.1f} (95%: {low:.1f} to {high:.1f})")
    for name in ("unrepaired", "lsrtde"):
        low, high = np.percentile(resampled["rdex"] / resampled[name], [2.5, 97.5])
        print(
            f"rdex over {name}: {_score(errors['rdex']) / _score(errors[name]):.3f} ({low:.3f} to {high:.3f})"
        )
    ranks = {name: stats.rankdata([errors["rdex"][k], errors["lsrtde"][k]]) for k, name in enumerate(FIGURES)}
    for k in _differing(errors["rdex"], errors["lsrtde"]):
        is_better = ranks[functions[k]][:runs].mean() < ranks[functions[k]][runs:].mean()
        print(f"rdex is {'better' if is_better else 'worse'} than lsrtde on {functions[k]}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
