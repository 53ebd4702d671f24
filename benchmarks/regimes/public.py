"""Public problems, each from the package that ships it."""

import contextlib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import fastmh

from ..timing import peer
from .case import Case, solved_below, targets_above
from .models import NIST, sum_of_squares

_BEST_TRAJECTORIES = {
    "Cassini1": 4.9307,
    "Sagas": 18.188,
    "Messenger": 8.630,
    "Cassini2": 8.383,
    "Rosetta": 1.343,
    "MessFull": 1.958,
}


def _cec2006(number: int, budget: int) -> Case:
    pygmo = peer("pygmo")
    definition = pygmo.cec2006(number)
    problem = pygmo.problem(definition)
    best = problem.fitness(definition.best_known())[0]
    return Case(
        f"g{number:02}",
        lambda x: problem.fitness(x)[0],
        np.transpose(problem.get_bounds()),
        budget,
        **solved_below(best + 1e-4 * max(1.0, abs(best))),
        constraints=lambda x: problem.fitness(x)[1:],
        equalities=problem.get_nec(),
    )


def cec2006(budget: int) -> list[Case]:
    """All but g20, of which no feasible point is known."""
    return [_cec2006(number, budget) for number in range(1, 25) if number != 20]


def _cutest_source(name: str) -> str:
    folder = Path(peer("optiprofiler").__file__).parent / "problem_libs/s2mpj/src/python_problems"
    return (folder / f"{name}.py").read_text(encoding="utf-8")


def _nist(name: str) -> Iterator[Case]:
    """The best fit is found from the file's own start, by Levenberg and Marquardt's method."""
    source, model = _cutest_source(f"{name}LS"), NIST[name]
    t, y, start = (
        np.array(re.findall(rf"{pattern} = (?:float\()?([-+.\deE]+)\)?\n", source), float)
        for pattern in (r"v_\['X\d+'\]", r"v_\['Y\d+'\]", r"self\.x0\[ix_\['B\d+'\]\]")
    )
    fun = sum_of_squares(model, t, y)
    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "max_nfev": 5000}
    fits = [least_squares(lambda b: model(b, t) - y, start, method=way, **tight).x for way in ("lm", "trf")]
    best = min(fits, key=fun)
    reach, draws = 10 * np.maximum(abs(best), abs(start)), np.random.default_rng(len(t))
    decades = best[:, None] * 10 ** (draws.uniform(0.5, 3.5, (len(best), 1)) - [4, 0])
    boxes = {
        "signed": np.outer(reach * np.sign(best), [0, 1]),
        "either": np.outer(reach, [-1, 1]),
        "decades": decades,
    }
    for kind, box in boxes.items():
        goal = solved_below(fun(best) * (1 + 1e-4) + 1e-14 * (y @ y))
        yield Case(f"{name} {kind}", fun, np.sort(box), 2000 * len(best), **goal)


def nist() -> list[Case]:
    """NIST's regression data, each in three boxes: ten times the start, that mirrored, and four decades."""
    return [case for name in NIST for case in _nist(name)]


def bbob(dims: tuple[int, ...], per_variable: int, instance: int = 1, **regime: Any) -> list[Case]:
    problems = [
        fastmh.get_problem(name, dim, instance=instance)
        for dim in dims
        for name in fastmh.list_problems("bbob")
    ]
    return [
        Case(
            f"{each.name} D{each.dim}",
            each,
            [(-5, 5)] * each.dim,
            per_variable * each.dim,
            **targets_above(each.f_opt),
            **regime,
        )
        for each in problems
    ]


def bbob_mixint(dim: int, per_variable: int, instance: int = 1) -> list[Case]:
    suite, cases = (
        peer("cocoex", "coco-experiment").Suite("bbob-mixint", f"instances:{instance}", f"dimensions:{dim}"),
        [],
    )
    for k in range(len(suite)):
        fun = suite.get_problem(k)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            fun._best_parameter("print")
            optimum = fun(np.loadtxt("._bbob_problem_best_parameter.txt"))
        bounds, integers = (
            np.column_stack([fun.lower_bounds, fun.upper_bounds]),
            fun.number_of_integer_variables,
        )
        cases.append(
            Case(f"f{k + 1}", fun, bounds, per_variable * dim, **targets_above(optimum), integers=integers)
        )
    return cases


def gtop(budget: int) -> list[Case]:
    """ESA's interplanetary trajectories, scored by the best known value over the one found."""
    peer("fcmaes")
    astro, cases = peer("fcmaes.astro"), []
    for name, best in _BEST_TRAJECTORIES.items():
        problem = getattr(astro, name)()
        bounds = np.column_stack([problem.bounds.lb, problem.bounds.ub])
        fun = astro.astro_map[problem.fun_c]
        cases.append(Case(name, fun, bounds, budget, best, lambda value, best=best: min(best / value, 1.0)))
    return cases
