"""Each template of `fastmh new` keeps the contract, and behaves over many seeds as its built-in does."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import fastmh
from fastmh import _templates
from fastmh._driver.catalogue import find_method, resolve_method
from fastmh._driver.own.comparison import Trial, compare
from fastmh.check.contract import ContractChecks
from fastmh.check.method_under_test import MethodUnderTest
from fastmh.check.overflow import overflow_caution
from tests.support.reference import Recorder

FOLDER = Path(_templates.__file__).parent
each_template = pytest.mark.parametrize("name", _templates.template_names())
SWITCHES = {"skip", "variant", "repair"}
# The tests make several hundred comparisons, so chance alone fails one of them less than once in 100 tries.
SIGNIFICANT = 1e-5


class Experiment(NamedTuple):
    functions: tuple[tuple[str, int | None], ...]
    """Each classic function, with the seed of its shift."""
    dim: int
    max_evals: int
    runs: int


# Schwefel 2.26 has its optimum near a corner, where the handling of bounds shows.
QUICK = Experiment((("sphere", None), ("sphere", 1), ("schwefel_2_26", None)), 6, 2_000, 50)
LONG = Experiment((*QUICK.functions, ("rastrigin", 2), ("rosenbrock", None)), 10, 5_000, 150)

SLIPS = {
    "bfs": ("run.rng.integers(1, 3)", "run.rng.integers(1, 2)"),
    "de": ("x[r1] + f *", "x[i] + f *"),
    "fbi": ("if f[r] < f[i]", "if f[r] > f[i]"),
    "fibso": ("(generations - t + 1)", "(generations - t / 2 + 1)"),
    "gwo": ("C = 2 * run.rng.random(run.dim)", "C = 2 * run.rng.random()"),
    "lshade": ("values**2) / np.sum(gains * values)", "values) / np.sum(gains)"),
    "mbgo": ("+ step * run.rng", "+ run.rng"),
    "pso": ("np.where(held == free, v, 0.0)", "v"),
    "safbi": ("n[i] <= -3", "n[i] <= -2"),
    "woa": ("uniform(-1 - progress, 1.0)", "uniform(0.0, 1.0)"),
}
OTHER_OPTIONS = {
    "de": {"f": 0.8, "cr": 0.2},
    "fibso": {"clusters": 3, "p_disturb": 1.0, "correlation": 0.3},
    "lshade": {"p": 0.4, "archive_rate": 0.0, "memory_size": 2},
    "mbgo": {"battle_step": 1.0},
    "pso": {"inertia": 0.9, "final_inertia": 0.4, "c1": 0.5, "c2": 2.5, "max_speed": 0.1},
    "woa": {"spiral": 0.3},
}


@functools.cache
def template(name):
    return resolve_method(FOLDER / f"{name}.py")


def best_values(method, problem, seeds, **settings):
    """Give two rows: each run's best value after about a quarter of its budget, and at its end."""
    histories = [fastmh.minimize(problem, method=method, seed=seed, **settings).history for seed in seeds]
    return np.transpose([(fun[nfev >= nfev[-1] // 4][0], fun[-1]) for nfev, fun in histories])


def trial_shapes(method, seeds):
    """Give three rows that describe each run's trials, and one column for each run."""
    columns = []
    for seed in seeds:
        seen = Recorder(lambda x: (x - 3.0) @ (x - 3.0))
        fastmh.minimize(seen, [(-4, 4)] * 6, method=method, pop_size=20, max_evals=400, seed=seed)
        batches = np.reshape(seen.points, (-1, 20, 6))
        distances = np.linalg.norm(batches - batches.mean(axis=1, keepdims=True), axis=2)
        # One random factor for all coordinates, in place of one for each, makes the distances more uneven.
        unevenness = distances.std(axis=1) / distances.mean(axis=1)
        columns.append((np.mean(abs(batches) == 4), distances[-5:].mean(), unevenness.mean()))
    return np.transpose(columns)


def two_sample_tests(sample, method, name, runs):
    """Yield p-values for the location and the shape of each row that `sample` gives."""
    # One seed would give both the same first population, and the samples must be independent.
    ours, theirs = sample(method, seeds=range(runs)), sample(name, seeds=range(runs, 2 * runs))
    for pair in zip(ours, theirs, strict=True):
        if np.ptp(pair) > 0:
            yield stats.mannwhitneyu(*pair).pvalue
            yield stats.ks_2samp(*pair, method="asymp").pvalue


def p_values(method, name, experiment, **settings):
    """Compare a method's results with those of a built-in one."""
    for function, shift in experiment.functions:
        problem = fastmh.get_problem(f"classic/{function}", experiment.dim, shift)
        sample = functools.partial(best_values, problem=problem, max_evals=experiment.max_evals, **settings)
        yield from two_sample_tests(sample, method, name, experiment.runs)


def long_p_values(method, name):
    """Compare the trials too, since some slips hardly change the results."""
    yield from two_sample_tests(trial_shapes, method, name, LONG.runs)
    yield from p_values(method, name, LONG)


@each_template
def test_it_has_the_built_ins_defaults_and_cautions(name):
    entry, defaults = find_method(name)[1], dict(template(name).defaults)
    assert defaults.pop("pop_size") == (None if callable(entry.pop_size) else entry.pop_size)
    assert defaults == {key: each.default for key, each in entry.options.items() if key not in SWITCHES}
    header = " ".join(template(name).function.__globals__["__doc__"].split())
    assert ("toward the origin" in header) == entry.pulled_to_origin
    assert ("reconstruction" in header) == ("reconstruction" in entry.note)


@pytest.mark.filterwarnings("error")
@each_template
def test_it_behaves_as_its_built_in_and_keeps_the_contract(name):
    """These checks share a test so that only one of pytest's workers compiles each template."""
    tested = MethodUnderTest(template(name))
    assert min(p_values(tested.method, name, QUICK)) > SIGNIFICANT
    checks = ContractChecks(tested)
    assert checks.budget() == "never exceeded, and spent exactly"
    checks.bounds()  # Each check raises if its clause is broken.
    checks.bad_values()
    assert overflow_caution(tested) == ""
    assert compare(tested.method, tested.settings(), Trial(dim=5, max_evals=400, seconds=60)) == (400, "")


def with_slip(name, folder):
    source, (right, wrong) = (FOLDER / f"{name}.py").read_text(encoding="utf-8"), SLIPS[name]
    assert source.count(right) == 1
    (folder / "slipped.py").write_text(source.replace(right, wrong), encoding="utf-8")
    return resolve_method(folder / "slipped.py")


def test_the_quick_comparison_catches_a_slip(tmp_path):
    assert any(p < SIGNIFICANT for p in p_values(with_slip("woa", tmp_path), "woa", QUICK))


@pytest.mark.slow
@each_template
def test_it_behaves_as_its_built_in_at_length(name):
    assert min(long_p_values(template(name), name)) > SIGNIFICANT
    other = {"pop_size": 12, "options": OTHER_OPTIONS.get(name)}
    assert min(p_values(template(name), name, QUICK._replace(max_evals=600, runs=150), **other)) > SIGNIFICANT


@pytest.mark.slow
@pytest.mark.parametrize("name", SLIPS)
def test_the_long_comparison_catches_a_slip(name, tmp_path):
    assert any(p < SIGNIFICANT for p in long_p_values(with_slip(name, tmp_path), name))


@pytest.mark.slow
@each_template
def test_it_passes_every_check(name):
    assert [
        each for each in ContractChecks(MethodUnderTest(template(name))).run_all() if not each.holds
    ] == []
