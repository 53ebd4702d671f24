import math

import numpy as np
import pytest

import fastmh
from fastmh.suites.registry import suite_entries

from .classic_reference import REFERENCE

ENTRIES = suite_entries("classic")
DIMS = (1, 2, 4, 7, 8, 9, 12, 30, 1000)


def classic(name, *arguments):
    return fastmh.get_problem(f"classic/{name}", *arguments)


def test_every_function_of_any_dimension_has_a_reference():
    assert set(REFERENCE) == {name for name, entry in ENTRIES.items() if not entry.is_fixed}


@pytest.mark.parametrize("name", REFERENCE)
def test_a_kernel_agrees_with_the_textbook_formula(name):
    rng = np.random.default_rng(1)
    for dim in (dim for dim in DIMS if dim in ENTRIES[name].dims):
        problem = classic(name, dim)
        anywhere = rng.uniform(*problem.bounds.T, (6, dim))
        points = np.vstack([anywhere, problem.x_opt + rng.normal(0, 0.3, (6, dim)), problem.bounds.T])
        noise = classic(name, dim)(np.zeros_like(points)) if name == "quartic" else 0
        expected = np.array([REFERENCE[name](x) for x in points]) + noise
        np.testing.assert_allclose(problem(points), expected, rtol=1e-11, atol=1e-13, err_msg=f"D = {dim}")


@pytest.mark.parametrize("shift", [None, 1])
@pytest.mark.parametrize("name", ENTRIES)
def test_nan_in_any_variable_gives_nan(name, shift):
    problem = classic(name, None, shift)
    assert np.isnan(problem(np.where(np.eye(problem.dim), np.nan, problem.x_opt))).all()


@pytest.mark.parametrize(
    ("name", "expected"), [("rastrigin", 30 * (1 + 20 * math.pi**2) * 1e-40), ("ackley", 4e-20)]
)
def test_there_is_no_rounding_floor_near_the_optimum(name, expected):
    assert math.isclose(classic(name)(np.full(30, 1e-20)), expected, rel_tol=1e-12)


def test_schwefel_2_22_stays_finite_and_ordered_past_the_overflow():
    values = classic("schwefel_2_22", 1000)(np.linspace(1.9, 10, 2000)[:, None] * np.ones(1000))
    assert values[0] < 1e300 < values[-1] == pytest.approx(701e300)
    assert (np.diff(values) > 0).all()


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ([1, -2, 3], 12),
        ([10] * 4000 + [0], 40_000),
        ([8] * 4000 + [1 / 8] * 4000, 32_501),
        ([1 / 8] * 4000 + [8] * 4000, 32_501),
    ],
)
def test_the_product_of_schwefel_2_22_survives_extremes_on_the_way(x, expected):
    assert classic("schwefel_2_22", len(x))(x) == expected


def test_a_search_gets_out_of_the_overflow_of_schwefel_2_22():
    assert (
        fastmh.minimize(classic("schwefel_2_22", 1000, 1), method="de", max_evals=50_000, seed=1).fun < 1e300
    )


def test_a_pole_of_kowalik_is_a_bad_value_and_not_an_error():
    assert classic("kowalik")([1, 1, -1, 0]) == math.inf


def test_the_noise_of_quartic_is_one_uniform_draw_per_evaluation():
    noise = classic("quartic")(np.zeros((20_000, 30)))
    assert 0 <= noise.min() < noise.max() < 1
    np.testing.assert_allclose(np.histogram(noise, 10, (0, 1))[0], 2000, rtol=0.1)


def test_the_noise_of_quartic_follows_the_seed_of_the_run():
    problem = fastmh.get_problem("classic/quartic", bounds=(0, 0))
    first, again, other = (fastmh.minimize(problem, method="de", max_evals=9, seed=k).fun for k in (1, 1, 2))
    assert first == again != other
