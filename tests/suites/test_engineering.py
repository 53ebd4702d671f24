import itertools
import math
import pickle

import numpy as np
import pytest

import fastmh

from . import engineering_reference

PLATES = 0.0625 * np.arange(1, 100)
BARS = [6, 6.16, 6.32, 6.6, 7, 7.11, 7.2, 7.8, 7.9, 8, 8.4]
PUBLISHED = {
    "wbp": (1.7248523086, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)]),
    "pvp": (6059.7143350484, [(0.0625, 6.1875)] * 2 + [(10, 200)] * 2),
    "tbtd": (263.8958433765, [(0, 1)] * 2),
    "gtd": (2.7008571489e-12, [(12, 60)] * 4),
    "cbd": (1.3399563606, [(0.01, 100)] * 5),
    "ibd": (0.0130741189052, [(10, 50), (10, 80), (0.9, 5), (0.9, 5)]),
    "tcd": (26.4994968915, [(2, 14), (0.2, 0.8)]),
    "pld": (8.4126983231, [(0.05, 500)] * 3 + [(0.05, 120)]),
    "cbhd": (6.8429580101, [(0, 100)] * 3 + [(0, 5)]),
    "rcb": (359.208, [(6, 8.4), (28, 40), (5, 10)]),
    "pvp_l240": (5850.3830603292, [(0.0625, 6.1875)] * 2 + [(10, 200), (10, 240)]),
    "wbp_deb": (2.3809564859, [(0.125, 5)] + [(0.1, 10)] * 3),
}
ALLOWED = {
    "pvp": [PLATES, PLATES],
    "pvp_l240": [PLATES, PLATES],
    "gtd": [range(12, 61)] * 4,
    "rcb": [BARS, range(28, 41)],
}
"""The values of the discrete variables, which come first in every design."""

each_design = pytest.mark.parametrize("name", PUBLISHED)


def design(name):
    return fastmh.get_problem(f"engineering/{name}")


def exists(name, x):
    return all(value in allowed for value, allowed in zip(x, ALLOWED.get(name, []), strict=False))


def test_the_suite_has_the_twelve_designs():
    assert fastmh.list_problems("engineering") == [f"engineering/{name}" for name in PUBLISHED]


@each_design
def test_the_optimum_is_the_published_one_and_is_feasible(name):
    problem, (f_opt, bounds) = design(name), PUBLISHED[name]
    np.testing.assert_array_equal(problem.bounds, bounds)
    assert math.isclose(problem.f_opt, f_opt, rel_tol=1e-10)
    assert math.isclose(problem(problem.x_opt), problem.f_opt, rel_tol=1e-11)
    assert problem.violation(problem.x_opt) == 0
    assert exists(name, problem.x_opt)
    np.testing.assert_array_equal(problem.x_opt.clip(*problem.bounds.T), problem.x_opt)


@each_design
def test_cost_and_feasibility_agree_with_the_printed_model(name):
    problem, rng = design(name), np.random.default_rng(1)
    anywhere = rng.uniform(*problem.bounds.T, (20_000, problem.dim))
    nearby = problem.x_opt * rng.normal(1, 0.05, anywhere.shape)
    points = np.vstack([anywhere, nearby]).clip(*problem.bounds.T)
    for k, allowed in enumerate(map(np.array, ALLOWED.get(name, []))):
        points[:, k] = allowed[np.abs(points[:, k, None] - allowed).argmin(axis=1)]
    cost, constraints = getattr(engineering_reference, name)(*points.T)
    np.testing.assert_allclose(problem(points), cost, rtol=1e-9)
    np.testing.assert_array_equal(np.sign(problem.violation(points)), np.max(constraints, axis=0) > 0)


@each_design
def test_no_corner_of_the_box_is_a_feasible_bargain(name):
    problem = design(name)
    corners = np.array(list(itertools.product(*problem.bounds)))
    assert (problem(corners)[problem.violation(corners) == 0] >= problem.f_opt).all()


@pytest.mark.parametrize(
    ("name", "x"), [("tbtd", [0, 0]), ("tbtd", [0, 1]), ("cbhd", [0, 0, 0, 2]), ("cbhd", [0, 50, 50, 2])]
)
def test_a_design_that_divides_by_zero_is_infeasible(name, x):
    assert design(name).violation(x) == math.inf


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name != "gtd"])
def test_nan_in_any_variable_is_infeasible(name):
    problem = design(name)
    points = np.where(np.eye(problem.dim), np.nan, problem.x_opt)
    assert (problem.violation(points) == math.inf).all()


def test_a_violation_is_a_share_of_its_limit():
    assert design("cbd").violation([5] * 5) == 0
    assert design("cbd").violation([2.5] * 5) == pytest.approx(7)
    assert design("rcb").violation([8, 40, 8]) == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("name", "offset"),
    [("gtd", [0.4, -0.4, 0.2, 0]), ("pvp", [-0.03, 0.03, 0, 0]), ("rcb", [-0.07, -0.4, 0])],
)
def test_a_direct_call_rounds_discrete_variables(name, offset):
    problem = design(name)
    assert problem(problem.x_opt + offset) == problem(problem.x_opt)
    assert problem.violation(problem.x_opt + offset) == 0


@pytest.mark.parametrize("method", fastmh.list_methods())
def test_no_run_reports_a_feasible_value_below_the_optimum(method):
    for name in PUBLISHED:
        problem = design(name)
        result = fastmh.minimize(problem, method=method, max_evals=20_000, seed=1)
        assert exists(name, result.x), name
        assert (result.fun, result.violation) == (problem(result.x), problem.violation(result.x)), name
        assert result.feasible, name
        assert result.fun >= problem.f_opt * (1 - 1e-11), name


@each_design
def test_the_optimum_can_be_found(name):
    problem = design(name)
    # Lazily, and with many seeds, because most runs on pld end in its local optimum.
    runs = (fastmh.minimize(problem, method="de", max_evals=50_000, seed=seed) for seed in range(500))
    assert any(run.feasible and math.isclose(run.fun, problem.f_opt, rel_tol=1e-6) for run in runs)


def test_a_pickled_design_keeps_its_plates():
    problem = pickle.loads(pickle.dumps(design("pvp")))
    assert exists("pvp", fastmh.minimize(problem, method="de", max_evals=100, seed=1).x)


@pytest.mark.parametrize("change", [{"shift": 1}, {"dim": 5}, {"bounds": (0, 1)}])
def test_a_design_cannot_be_moved_or_resized(change):
    with pytest.raises(ValueError, match=f"{next(iter(change))}=.*engineering/wbp"):
        fastmh.get_problem("engineering/wbp", **change)


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name != "gtd"])
def test_constraint_values_are_the_printed_ones_over_their_documented_divisors(name):
    problem = design(name)
    x = np.where(np.arange(problem.dim) < len(ALLOWED.get(name, [])), 1, 0.97) * problem.x_opt
    printed = np.array(getattr(engineering_reference, name)(*x)[1])
    if name.startswith("wbp"):
        printed[[3, 4]] = printed[[4, 3]]
    np.testing.assert_allclose(
        problem.constraint_values(x) * engineering_reference.divisors(name, x), printed
    )


def test_a_design_that_divides_by_zero_still_has_all_its_constraint_values():
    np.testing.assert_array_equal(design("tbtd").constraint_values([0, 1]), [np.nan] * 3)
    np.testing.assert_array_equal(design("cbhd").constraint_values([0, 0, 0, 2]), [np.nan] * 6)
