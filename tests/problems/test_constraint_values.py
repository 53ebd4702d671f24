import math

import numpy as np
import pytest
from numba import njit
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import fastmh


def pair(x):
    return x[0] - 4.0, 2.0 - x[1]


def product(x):
    return x[0] * x[1]


def constrained(constraints, **more):
    return fastmh.Problem(sum, [(0, 5)] * 2, constraints=constraints, **more)


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        (None, []),
        (lambda x: [], []),
        (product, [3]),
        (pair, [-1, 1]),
        (njit(pair), [-1, 1]),
        (NonlinearConstraint(product, 1, 10), [-2]),
        (NonlinearConstraint(product, 1, 2), [1]),
        (NonlinearConstraint(product, [4, 0], [9, 3.5]), [1, -0.5]),
        (NonlinearConstraint(njit(product), 5, 5, keep_feasible=True), [1.75]),
        (NonlinearConstraint(product, -np.inf, np.inf), [-np.inf]),
        (LinearConstraint([[1, 1], [1, -1], [0, 1]], [4, 3, -np.inf], [4, np.inf, 2]), [-0.25, 1, -1]),
        (Bounds([0, 2], [4, 3]), [-1, 1]),
        ({"type": "ineq", "fun": pair}, [1, -1]),
        ({"type": "eq", "fun": lambda x, a: x[0] - a, "args": (4,)}, [0.75]),
        ([product, LinearConstraint([[1, 1]], ub=6), pair], [3, -2, -1, 1]),
    ],
)
def test_every_form_gives_values_that_hold_at_or_below_zero(constraints, expected):
    problem = constrained(constraints, equality_tol=0.25)
    assert problem.constraint_values([3, 1]).tolist() == expected
    points = np.random.default_rng(0).uniform(0, 5, (50, 2))
    table = problem.constraint_values(points)
    assert table.shape == (50, len(expected))
    np.testing.assert_array_equal(table, [problem.constraint_values(x) for x in points])
    np.testing.assert_allclose(table.clip(0).sum(axis=1), problem.violation(points), rtol=1e-14)


@pytest.mark.parametrize("name", [*fastmh.list_problems("engineering"), *fastmh.list_problems("cec2020rw")])
def test_a_designs_values_add_up_to_its_violation_even_at_its_bounds(name):
    problem, rng = fastmh.get_problem(name), np.random.default_rng(0)
    low, high = problem.bounds.T
    points = (low + rng.uniform(-0.5, 1.5, (3000, problem.dim)) * (high - low)).clip(low, high)
    table = problem.constraint_values(points)
    np.testing.assert_array_equal(table[-1], problem.constraint_values(points[-1]))
    excess = np.where(np.isnan(table), np.inf, table).clip(0)
    np.testing.assert_allclose(excess.sum(axis=1), problem.violation(points), rtol=1e-13)


@pytest.mark.parametrize("name", ["classic/sphere", "nowait/ta001"])
def test_a_built_in_problem_without_constraints_has_no_values(name):
    problem = fastmh.get_problem(name)
    assert problem.constraint_values(problem.bounds[:, 0]).shape == (0,)
    assert problem.constraint_values(problem.bounds.T).shape == (2, 0)


def test_values_that_are_not_finite_are_kept():
    odd = [math.nan, math.inf, -math.inf]
    problem = constrained([lambda x: odd, {"type": "ineq", "fun": lambda x: odd}])
    np.testing.assert_array_equal(problem.constraint_values([1, 1]), [*odd, math.nan, -math.inf, math.inf])


def test_each_point_is_evaluated_once_and_the_objective_never():
    calls = []
    problem = fastmh.Problem(pytest.fail, [(0, 5)], constraints=lambda x: calls.append(x[0]) or 0.0)
    problem.constraint_values([[1], [2], [3]])
    assert calls == [1, 2, 3]
    assert len(problem.constraint_values(np.empty((0, 1)))) == 0


def test_there_may_be_very_many_values():
    many = np.arange(25_000.0)
    table = constrained(lambda x: many - x[0]).constraint_values([[1, 0], [2, 0]])
    np.testing.assert_array_equal(table, [many - 1, many - 2])


def test_a_batch_needs_as_many_values_at_every_point():
    problem = constrained(lambda x: [1.0] * int(x[0]))
    assert problem.constraint_values([3, 0]).tolist() == [1, 1, 1]
    with pytest.raises(ValueError, match=r"2 values at x\[0\] but 1 at x\[1\]"):
        problem.constraint_values([[2, 0], [1, 0], [3, 0]])
    with pytest.raises(ValueError, match=r"x has shape \(3,\)"):
        problem.constraint_values([1, 2, 3])
