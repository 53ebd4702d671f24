"""CEC2011 against values of the official code, and against minionpy."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import fastmh

minionpy = pytest.importorskip("minionpy")

OFFICIAL = json.loads(Path(__file__).with_name("cec2011_values.json").read_text())["cases"]


def problem_of(number):
    return fastmh.get_problem(f"cec2011/f{number}")


def random_points(problem, count):
    return np.random.default_rng(0).uniform(*problem.bounds.T, (count, problem.dim))


@pytest.mark.parametrize("case", OFFICIAL, ids=lambda case: f"f{case['f']}")
def test_equals_the_recorded_values(case):
    np.testing.assert_allclose(problem_of(case["f"])(case["x"]), case["values"], rtol=case["rtol"])


@pytest.mark.parametrize("number", sorted(set(range(1, 23)) - {4, 5, 6}))
def test_equals_minionpy(number):
    problem = problem_of(number)
    points = random_points(problem, 200)
    expected = minionpy.CEC2011Functions(number)(points.tolist())
    np.testing.assert_allclose(problem(points), expected, rtol=1e-9, equal_nan=False)


@pytest.mark.parametrize("number", [5, 6])
def test_tersoff_is_finite_and_equals_minionpy_where_that_is(number):
    problem = problem_of(number)
    spread = random_points(problem, 300)
    corners = np.where(spread > 0, *problem.bounds.T[::-1])
    points = np.vstack([spread, 0.35 * spread, corners])
    ours, theirs = problem(points), np.array(minionpy.CEC2011Functions(number)(points.tolist()))
    is_defined = np.isfinite(theirs)
    assert np.isfinite(ours).all()
    assert 300 <= is_defined.sum() < len(points) - 200
    np.testing.assert_allclose(ours[is_defined], theirs[is_defined], rtol=1e-9)


@pytest.mark.parametrize("number", [5, 6])
def test_tersoff_is_finite_where_atoms_coincide_and_continuous_where_two_do(number):
    problem = problem_of(number)
    points = 0.3 * random_points(problem, 50)
    assert np.isfinite(problem(np.vstack([np.round(points), np.zeros(30)]))).all()
    points[:, 3:6] = points[:, :3]
    np.testing.assert_allclose(problem(points), problem(points + 1e-12 * np.eye(30)[3]), rtol=1e-6)


def test_the_tank_has_its_narrow_minima_with_nan_beside_them():
    problem = problem_of(4)
    for centre, depth in [(0.95971, 13.771), (1.21343, 14.329), (1.16732, 20.82)]:
        values = problem(np.linspace(centre - 2e-5, centre + 2e-5, 4001)[:, None])
        assert np.nanmin(values) == pytest.approx(depth, abs=5e-3)
    assert np.isnan(problem([1.1673]))


def test_only_the_sound_has_a_known_optimum():
    assert [number for number in range(1, 23) if problem_of(number).f_opt is not None] == [1]
    assert problem_of(1)(problem_of(1).x_opt) == 0


@pytest.mark.parametrize(
    ("number", "variable", "expected"),
    [
        (2, 2, (0, np.pi)),
        (2, 6, (-4.25, 4.25)),
        (3, 0, (0.6, 0.9)),
        (5, 3, (-4, 4)),
        (6, 29, (-6, 6)),
        (12, 239, (55, 55)),
        (21, 0, (1900, 2300)),
        (21, 1, (2.5, 4.05)),
    ],
)
def test_bounds_are_the_reports_where_minionpy_differs(number, variable, expected):
    assert tuple(problem_of(number).bounds[variable]) == expected


@pytest.mark.parametrize("number", range(1, 23))
def test_points_outside_the_box_evaluate_and_pickling_changes_nothing(number):
    problem = problem_of(number)
    points = np.outer([0, -3, 1e9, np.inf, np.nan], np.ones(problem.dim))
    np.testing.assert_array_equal(problem(points), pickle.loads(pickle.dumps(problem))(points))


def test_the_dimension_is_fixed():
    with pytest.raises(ValueError, match="240 for cec2011/f12"):
        fastmh.get_problem("cec2011/f12", 216)


def test_concurrent_runs_equal_serial_ones():
    problems = [problem_of(number) for number in (1, 2, 4, 5, 7, 10, 8, 12, 13, 19, 22)]
    jobs = [(problem, seed) for problem in problems for seed in range(3)]

    def run(job):
        result = fastmh.minimize(job[0], method="de", pop_size=20, max_evals=1500, seed=job[1])
        return result.fun, result.x.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, jobs)) == [run(job) for job in jobs]
