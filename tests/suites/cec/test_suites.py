"""The rotated CEC functions against minionpy's copy of the official code, and against official values."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import fastmh
from fastmh.suites.cec.data import data_folder, read_data
from fastmh.suites.cec.tables import DEFINITIONS
from fastmh.suites.registry import suite_entries

minionpy = pytest.importorskip("minionpy")

OFFICIAL = json.loads(Path(__file__).with_name("cec2020_values.json").read_text())
WRONG_IN_MINIONPY = {("cec2020", case["f"], case["D"]) for case in OFFICIAL["cases"]}
FUNCTIONS = [(suite, number) for suite, table in DEFINITIONS.items() for number in table]


def probes(suite, number, dim):
    """Points all over the box, beyond it, and at and near each component's centre."""
    rng = np.random.default_rng([number, dim])
    centres = read_data(data_folder(suite), suite, DEFINITIONS[suite][number], dim).shifts
    near = [centres + rng.uniform(-reach, reach, centres.shape) for reach in (0, 1e-3, 1, 10)]
    return np.vstack(
        [rng.uniform(-100, 100, (12, dim)), rng.uniform(-150, 150, (2, dim)), np.zeros(dim), *near]
    )


@pytest.mark.parametrize(("suite", "number"), [each for each in FUNCTIONS if each != ("cec2020", 4)])
def test_equals_minionpy_at_every_dimension(suite, number):
    for dim in DEFINITIONS[suite][number].dims:
        if (suite, number, dim) not in WRONG_IN_MINIONPY:
            points = probes(suite, number, dim)
            theirs = getattr(minionpy.minionpycpp, f"{suite.upper()}Functions")(number, dim)
            ours = fastmh.get_problem(f"{suite}/f{number}", dim)
            np.testing.assert_allclose(
                ours(points), theirs(points.tolist()), rtol=1e-10, err_msg=f"D = {dim}"
            )


@pytest.mark.parametrize("case", OFFICIAL["cases"], ids=lambda case: f"f{case['f']}-{case['D']}")
def test_equals_the_official_values_where_minionpy_does_not(case):
    problem = fastmh.get_problem(f"cec2020/f{case['f']}", case["D"])
    a, b, c, d = (np.array(OFFICIAL["vectors"][name][: problem.dim]) for name in "abcd")
    o = problem.x_opt
    points = [100 * a, 100 * b, o + c, o + d / 1024, o, 0 * o]
    np.testing.assert_allclose(problem(points), case["values"], rtol=1e-10)


@pytest.mark.parametrize(("suite", "number"), FUNCTIONS)
def test_the_optimum_is_inside_the_box_and_beats_its_neighbours(suite, number):
    for dim in DEFINITIONS[suite][number].dims:
        problem = fastmh.get_problem(f"{suite}/f{number}", dim)
        assert (problem.bounds == [-100, 100]).all()
        assert np.abs(problem.x_opt).max() < 100
        assert problem(problem.x_opt) == pytest.approx(problem.f_opt, abs=1e-10, rel=0)
        steps = np.random.default_rng(dim).normal(size=(20, dim))
        assert (problem(problem.x_opt + steps) > problem.f_opt).all()


def test_the_optimum_of_2017_f9_is_not_its_shift():
    shift = read_data(data_folder("cec2017"), "cec2017", DEFINITIONS["cec2017"][9], 10).shifts[0]
    assert fastmh.get_problem("cec2017/f9", 10)(shift) == pytest.approx(901.4426, abs=1e-4)


def test_components_count_equally_where_every_weight_underflows():
    far = np.full((1, 10), 1e4)
    expected = minionpy.CEC2017Functions(21, 10)(far.tolist())
    np.testing.assert_allclose(fastmh.get_problem("cec2017/f21", 10)(far), expected, rtol=1e-10)


def test_weierstrass_keeps_its_digits_at_the_crests_of_its_waves():
    """The triple-angle rule is least accurate where a sine is almost 1."""
    data = read_data(data_folder("cec2014"), "cec2014", DEFINITIONS["cec2014"][6], 10)
    crests = np.outer(0.5 / 3.0 ** np.arange(21), 1 + np.logspace(-10, -5, 10))
    points = data.shifts[0] + np.linalg.solve(data.matrices[0], crests.T / 0.005).T
    expected = minionpy.CEC2014Functions(6, 10)(points.tolist())
    np.testing.assert_allclose(fastmh.get_problem("cec2014/f6", 10)(points), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "dim", "valid"),
    [
        ("cec2017/f5", 7, "2, 10, 20, 30, 50, 100"),
        ("cec2017/f11", 20, "10, 30, 50, 100"),
        ("cec2017/f21", 2, "10, 20, 30, 50, 100"),
        ("cec2014/f29", 2, "10, 20, 30, 50, 100"),
        ("cec2020/f7", 5, "10, 15, 20, 30, 50, 100"),
        ("cec2022/f1", 30, "2, 10, 20"),
    ],
)
def test_an_invalid_dimension_is_refused_with_the_valid_ones(name, dim, valid):
    with pytest.raises(ValueError, match=f"one of {valid} for {name}"):
        fastmh.get_problem(name, dim)


def test_a_shift_is_refused():
    with pytest.raises(ValueError, match="already moves its optimum"):
        fastmh.get_problem("cec2022/f1", shift=1)


def test_only_the_withdrawn_function_is_left_out_of_its_suite():
    assert [len(fastmh.list_problems(suite)) for suite in DEFINITIONS] == [30, 30, 10, 10, 12]
    left_out = [(suite, f) for suite, f in FUNCTIONS if not suite_entries(suite)[f"f{f}"].in_suite]
    assert left_out == [("cec2017", 2)]


def test_changing_x_opt_harms_no_other_problem():
    fastmh.get_problem("cec2017/f1").x_opt[:] = 0
    problem = pickle.loads(pickle.dumps(fastmh.get_problem("cec2017/f1")))
    assert problem(problem.x_opt) == 100


@pytest.mark.parametrize("name", ["cec2017/f5", "cec2017/f20", "cec2014/f30"])
def test_concurrent_runs_equal_serial_ones(name):
    problem = fastmh.get_problem(name, 30)

    def run(seed):
        result = fastmh.minimize(problem, method="de", max_evals=30_000, seed=seed)
        return result.fun, result.x.tolist(), problem(result.x)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(8))) == [run(seed) for seed in range(8)]


@pytest.mark.parametrize("name", ["cec2017/f5", "cec2017/f17", "cec2017/f30"])
def test_points_rotated_together_have_the_values_that_they_have_alone(name):
    problem = fastmh.get_problem(name, 30)
    points = np.random.default_rng(0).uniform(-100, 100, (11, 30))
    assert problem(points).tolist() == [problem(point) for point in points]
    settings = {"method": "de", "pop_size": 11, "max_evals": 500, "seed": 1}
    alone = fastmh.minimize(lambda x: problem(x), problem.bounds, **settings)
    assert fastmh.minimize(problem, **settings).x.tolist() == alone.x.tolist()
