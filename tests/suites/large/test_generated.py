"""The kernel and the `large` suite."""

import pickle

import numpy as np
import pytest

import fastmh
from fastmh.kernels.compiler import bytes_held
from fastmh.problems.problem import spec_of
from fastmh.suites.large.definitions import DEFINITIONS
from fastmh.suites.large.generated import generate

from . import reference

every_function = pytest.mark.parametrize("number", DEFINITIONS)


def case(number, dim):
    return fastmh.get_problem(f"large/f{number}", dim), generate(number, DEFINITIONS[number], dim, 0)


def afresh(problem, x):
    return fastmh.get_problem(problem.name, problem.dim)(x)


@every_function
@pytest.mark.parametrize("dim", [200, 237, 1000])
def test_values_follow_the_formulas(number, dim):
    (problem, data), rng = case(number, dim), np.random.default_rng(number)
    centre = np.zeros(dim) if problem.x_opt is None else problem.x_opt
    points = [rng.uniform(*problem.bounds.T), centre + rng.normal(size=dim), centre + 0.01]
    for variables, *_ in reference.groups(number, data) if data.grouping else ():
        points.append(centre.copy())  # or the heavy groups would hide the light ones
        points[-1][variables[5:-5]] += 1.0
    floor = 1e-15 * sum(data.grouping.weights) if number in (6, 10) else 0  # the reference's own rounding
    expected = [reference.value(number, data, x) for x in points]
    np.testing.assert_allclose(problem(points), expected, rtol=1e-10, atol=floor)


@every_function
def test_a_value_does_not_depend_on_the_points_before(number):
    problem, rng = fastmh.get_problem(f"large/f{number}", 1003), np.random.default_rng(number)
    x = rng.uniform(*problem.bounds.T)
    for moved in [1003, 1, 1, 0, 2, 5, 20, 500, 501, 502, 1, 1003, 3]:
        problem(np.where(np.arange(1003) == rng.integers(1003), [np.nan, np.inf][moved % 2], x))
        chosen = rng.choice(1003, moved, replace=False)
        x[chosen] = rng.uniform(*problem.bounds[0], moved)
        assert problem(x) == afresh(problem, x)


@pytest.mark.parametrize("number", [2, 4, 8, 13, 15])
def test_a_move_of_any_one_variable_is_noticed(number):
    problem = fastmh.get_problem(f"large/f{number}", 203)
    points = problem.x_opt + np.eye(203)
    assert problem(points).tolist() == [afresh(problem, x) for x in points]


@every_function
def test_the_optimum_is_in_the_box_and_worth_0(number):
    problem = fastmh.get_problem(f"large/f{number}", 200)
    if number == 14:
        assert (problem.f_opt, problem.x_opt) == (None, None)
    else:
        assert problem(problem.x_opt) == problem.f_opt == 0
        assert (abs(problem.x_opt) < problem.bounds[:, 1]).all()
    assert np.isnan(problem(np.where(np.arange(200) == 7, np.nan, 0.0)))


@pytest.mark.parametrize("number", [8, 13])
def test_groups_cover_every_dimension_exactly(number):
    for dim in range(200, 400, 3):
        data = generate(number, DEFINITIONS[number], dim, 0)
        covered = np.concatenate([variables for variables, *_ in reference.groups(number, data)])
        assert set(covered) == set(range(dim))
        assert 25 <= min(data.grouping.sizes) <= max(data.grouping.sizes) <= 100


def test_the_data_follows_from_the_seed_and_never_changes():
    first, second = (fastmh.get_problem("large/f8", 200, shift) for shift in (None, 1))
    assert [first(np.zeros(200)), second(np.zeros(200))] == pytest.approx(
        [6.38809130009e10, 5.62385958824e12], rel=1e-9
    )
    assert pickle.loads(pickle.dumps(second))(np.ones(200)) == second(np.ones(200))


def test_memory_is_linear_up_to_the_largest_dimension():
    def held(dim):
        return bytes_held(spec_of(fastmh.get_problem("large/f13", dim)).objective.function(dim, 0))

    assert held(100_000) <= 10 * held(10_000) <= 100_000 * 8 * 16
    for dim in (199, 100_001):
        with pytest.raises(ValueError, match="200 to 100,000"):
            fastmh.get_problem("large/f1", dim)
