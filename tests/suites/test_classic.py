import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastmh
from fastmh.problems.problem import spec_of
from fastmh.suites.classic import FBI_FIFTY, SCALABLE

# Each function's box and minimum, and its value at two points, computed to 40 digits without noise.
KNOWN = json.loads(Path(__file__).with_name("classic_probes.json").read_text(encoding="utf-8"))


def classic(name, **arguments):
    return fastmh.get_problem(f"classic/{name}", **arguments)


def assert_value(problem, x, expected):
    if problem.name == "classic/quartic":
        assert 0 <= problem(x) - expected < 1
    else:
        assert math.isclose(problem(x), expected, rel_tol=1e-12, abs_tol=0 if expected else 1e-24)


def test_the_suite_and_the_papers_sets():
    assert fastmh.list_problems("classic") == [f"classic/{name}" for name in KNOWN]
    assert tuple(KNOWN)[:50] == FBI_FIFTY
    assert [FBI_FIFTY.index(name) + 1 for name in SCALABLE] == [
        2,
        3,
        4,
        5,
        *range(14, 18),
        22,
        23,
        *range(41, 45),
    ]


@pytest.mark.parametrize("name", KNOWN)
def test_box_optimum_and_probes(name):
    problem, known = classic(name), KNOWN[name]
    for side, expected in zip(problem.bounds.T, known["bounds"], strict=True):
        np.testing.assert_array_equal(side, expected)
    assert math.isclose(problem.f_opt, known["f_opt"], rel_tol=1e-15)
    assert_value(problem, problem.x_opt, known["f_opt"])
    for probe in known["probes"]:
        assert_value(problem, probe["x"], probe["f"])


@pytest.mark.parametrize("dim", [1, 7, 1000])
@pytest.mark.parametrize("name", SCALABLE)
def test_the_optimum_holds_in_any_dimension(name, dim):
    problem = classic(name, dim=dim)
    assert_value(problem, problem.x_opt, problem.f_opt)


def test_the_minimiser_of_dixon_price_does_not_overflow():
    np.testing.assert_allclose(classic("dixon_price", dim=5000).x_opt[[0, 1, -1]], [1, 0.5**0.5, 0.5])


@pytest.mark.parametrize(
    ("name", "dim", "allowed"),
    [("beale", 3, "2 for"), ("powell", 30, "in steps of 4"), ("sphere", 10**7 + 1, "1 to 10,000,000")],
)
def test_a_dimension_that_a_function_lacks_is_refused(name, dim, allowed):
    with pytest.raises(ValueError, match=f"dim={dim} .*{allowed}"):
        classic(name, dim=dim)


@pytest.mark.parametrize(
    ("name", "bounds", "is_known"),
    [
        ("rastrigin", (-100, 100), True),
        ("rastrigin", (0, 1), True),
        ("rastrigin", (1, 2), False),
        ("schwefel_2_26", (0, 500), True),
        ("schwefel_2_26", (-500, 400), False),
        ("schwefel_2_26", (-1000, 1000), False),
        ("stepint", (-7, 0), False),
        ("michalewicz2", (0, 10), False),
        ("branin", [(3, 4), (2, 3)], True),
    ],
)
def test_in_another_box_the_optimum_is_given_only_if_it_still_holds(name, bounds, is_known):
    problem, usual = classic(name, bounds=bounds), classic(name)
    np.testing.assert_array_equal(problem.bounds, np.broadcast_to(bounds, (usual.dim, 2)))
    assert problem(problem.bounds[:, 0]) == usual(problem.bounds[:, 0])
    assert problem.f_opt == (usual.f_opt if is_known else None)
    np.testing.assert_array_equal(problem.x_opt, usual.x_opt if is_known else None)


def test_only_an_unshifted_optimum_near_the_origin_counts_as_centred():
    assert all(
        spec_of(classic(name)).is_centred for name in ("sphere", "rosenbrock", "dixon_price", "zakharov")
    )
    assert not any(spec_of(classic(name)).is_centred for name in ("schwefel_2_26", "shekel5", "beale"))
    assert not spec_of(classic("sphere", shift=1)).is_centred
    assert not spec_of(classic("sphere", bounds=(1, 100))).is_centred


@pytest.mark.parametrize("name", ["rastrigin", "dixon_price"])
def test_writing_to_x_opt_does_not_move_the_function(name):
    problem = classic(name, shift=1)
    optimum = problem.x_opt.copy()
    problem.x_opt += 1
    assert_value(problem, optimum, 0)


def test_a_pickled_problem_keeps_its_shift_and_box():
    problem = classic("griewank", dim=5, shift=3, bounds=(-9, 20))
    copy = pickle.loads(pickle.dumps(problem))
    np.testing.assert_array_equal(copy(copy.bounds.T), problem(problem.bounds.T))


def test_using_one_function_loads_no_other():
    script = """
import gc, fastmh
from fastmh.kernels.compiler import Kernel
problems = {name: fastmh.get_problem(name) for name in fastmh.list_problems("classic")}
problems["classic/rastrigin"]([0] * 30)
print(*sorted(each.__name__ for each in gc.get_objects() if issubclass(type(each), Kernel) and each.loaded))
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert loaded.stdout.split() == ["evaluate_rows", "rastrigin"]


@pytest.mark.parametrize("name", ["rastrigin", "griewank", "ackley", "penalized1", "penalized2"])
def test_rounding_leaves_no_plateau_around_the_optimum(name):
    problem = fastmh.get_problem(f"classic/{name}", 1000)
    near = problem.x_opt + np.logspace(-12, -10, 20)[:, None]
    assert (np.diff(problem(near)) > 0).all()
    assert problem(near).max() < (1e-9 if name == "ackley" else 1e-14)
