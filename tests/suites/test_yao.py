"""The 23 classical functions against their formulas in plain NumPy, with tables typed apart from ours."""

import pickle

import numpy as np
import pytest
from numpy import cos, exp, pi

import fastmh
from fastmh.problems.problem import spec_of
from fastmh.suites.yao import TWINS
from tests.kernels.functions.classic_reference import REFERENCE
from tests.support.command import refusal_of


def table(text):
    return np.array([row.split() for row in text.split(";")], dtype=float)


def foxholes(x):
    holes = [(a, b) for b in (-32, -16, 0, 16, 32) for a in (-32, -16, 0, 16, 32)]
    return 1 / (0.002 + sum(1 / (k + np.sum((x - hole) ** 6)) for k, hole in enumerate(holes, 1)))


def kowalik(x):
    a = table(".1957 .1947 .1735 .16 .0844 .0627 .0456 .0342 .0323 .0235 .0246")
    b = 1 / table(".25 .5 1 2 4 6 8 10 12 14 16")
    return np.sum((a - x[0] * (b**2 + b * x[1]) / (b**2 + b * x[2] + x[3])) ** 2)


def camel(x):
    a, b = x
    return 4 * a**2 - 2.1 * a**4 + a**6 / 3 + a * b - 4 * b**2 + 4 * b**4


def branin(x):
    a, b = x
    return (b - 5.1 * a**2 / (4 * pi**2) + 5 * a / pi - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * cos(a) + 10


def goldstein_price(x):
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    return first * (30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2))


def hartman(a, p):
    return lambda x: -np.dot([1, 1.2, 3, 3.2], exp(-np.sum(table(a) * (x - table(p)) ** 2, axis=1)))


def shekel(count):
    a = table("4 4 4 4; 1 1 1 1; 8 8 8 8; 6 6 6 6; 3 7 3 7; 2 9 2 9; 5 5 3 3; 8 1 8 1; 6 2 6 2; 7 3.6 7 3.6")
    c = table(".1 .2 .2 .4 .4 .6 .3 .7 .5 .5")[0]
    return lambda x: -sum(1 / (c[k] + np.sum((x - a[k]) ** 2)) for k in range(count))


HARTMAN3 = hartman(
    "3 10 30; .1 10 35; 3 10 30; .1 10 35",
    ".3689 .117 .2673; .4699 .4387 .747; .1091 .8732 .5547; .03815 .5743 .8828",
)
HARTMAN6 = hartman(
    "10 3 17 3.5 1.7 8; .05 10 17 .1 8 14; 3 3.5 1.7 10 17 8; 17 8 .05 10 .1 14",
    ".1312 .1696 .5569 .0124 .8283 .5886; .2329 .4135 .8307 .3736 .1004 .9991;"
    ".2348 .1415 .3522 .2883 .3047 .6650; .4047 .8828 .8732 .5743 .1091 .0381",
)
# Each function has its formula, dimension, box and minimum.
SUITE = {
    1: (REFERENCE["sphere"], 30, (-100, 100), 0),
    2: (REFERENCE["schwefel_2_22"], 30, (-10, 10), 0),
    3: (REFERENCE["schwefel_1_2"], 30, (-100, 100), 0),
    4: (REFERENCE["schwefel_2_21"], 30, (-100, 100), 0),
    5: (REFERENCE["rosenbrock"], 30, (-30, 30), 0),
    6: (lambda x: np.sum((x + 0.5) ** 2), 30, (-100, 100), 0),
    7: (REFERENCE["quartic"], 30, (-1.28, 1.28), 0),
    8: (REFERENCE["schwefel_2_26"], 30, (-500, 500), -12569.48661817),
    9: (REFERENCE["rastrigin"], 30, (-5.12, 5.12), 0),
    10: (REFERENCE["ackley"], 30, (-32, 32), 0),
    11: (REFERENCE["griewank"], 30, (-600, 600), 0),
    12: (REFERENCE["penalized1"], 30, (-50, 50), 0),
    13: (REFERENCE["penalized2_yao"], 30, (-50, 50), 0),
    14: (foxholes, 2, (-65.536, 65.536), 0.9980038378),
    15: (kowalik, 4, (-5, 5), 0.0003074859878),
    16: (camel, 2, (-5, 5), -1.031628453),
    17: (branin, 2, [(-5, 10), (0, 15)], 0.3978873577),
    18: (goldstein_price, 2, (-2, 2), 3),
    19: (HARTMAN3, 3, (0, 1), -3.862782148),
    20: (HARTMAN6, 6, (0, 1), -3.321995172),
    21: (shekel(5), 4, (0, 10), -10.15319968),
    22: (shekel(7), 4, (0, 10), -10.40294057),
    23: (shekel(10), 4, (0, 10), -10.53640982),
}
NOISY = 7


def test_the_suite_is_in_order():
    assert fastmh.list_problems("yao") == [f"yao/f{number}" for number in SUITE]


@pytest.mark.parametrize("number", SUITE)
def test_values_box_and_optimum(number):
    (formula, dim, box, f_opt), problem = SUITE[number], fastmh.get_problem(f"yao/f{number}")
    assert problem.bounds.tolist() == np.broadcast_to(box, (dim, 2)).tolist()
    assert problem.f_opt == pytest.approx(f_opt, rel=1e-9)
    assert formula(problem.x_opt) == pytest.approx(problem.f_opt, rel=1e-13, abs=1e-15)
    rng = np.random.default_rng(number)
    near = problem.x_opt + rng.normal(0, 0.1, (10, dim))
    points = np.vstack([rng.uniform(*problem.bounds.T, (20, dim)), near])
    expected = np.array([formula(x) for x in points])
    if number == NOISY:
        noise = problem(points) - expected
        assert 0 <= noise.min() < 0.3 and 0.7 < noise.max() < 1
    else:
        np.testing.assert_allclose(problem(points), expected, rtol=1e-11)


@pytest.mark.parametrize("number", TWINS)
def test_a_function_is_its_classic_twin_under_a_shift_and_in_another_box(number):
    for arguments in ({}, {"shift": 3}, {"shift": 3, "bounds": (-5, 5), "dim": 7 if number <= 13 else None}):
        ours = pickle.loads(pickle.dumps(fastmh.get_problem(f"yao/f{number}", **arguments)))
        twin = fastmh.get_problem(f"classic/{TWINS[number]}", **arguments)
        point = twin.x_opt + 0.25
        assert (ours.name, ours.x_opt.tolist()) == (f"yao/f{number}", twin.x_opt.tolist())
        assert (ours(point), spec_of(ours).is_centred) == (twin(point), spec_of(twin).is_centred)


def test_f20_can_be_shifted():
    problem, unshifted = fastmh.get_problem("yao/f20", shift=1), fastmh.get_problem("yao/f20")
    assert np.abs(problem.x_opt - unshifted.x_opt).max() > 0.1
    assert problem(problem.x_opt + 0.05) == pytest.approx(HARTMAN6(unshifted.x_opt + 0.05), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *(
            (name, "mean 'yao/f9' .rastrigin.*F9 is 'classic/colville'")
            for name in ("classic/F9", "F9", " f09")
        ),
        ("classic/20", "mean 'yao/f20'.*F20 is 'classic/bohachevsky1'"),
        ("classic/F42", "mean 'classic/ackley', which is F42 of the FBI paper"),
        ("classic/F51", r"'classic/F51'\. The classic functions go by name"),
        ("yao/Rastrigin", "mean 'yao/f9'"),
    ],
)
def test_a_number_is_pointed_to_both_numberings(name, message):
    with pytest.raises(ValueError, match=message):
        fastmh.get_problem(name)


def test_the_commands_point_there_too(tmp_path):
    assert "yao/f9" in refusal_of("run", "de", "classic/F9")
    assert "yao/f9" in refusal_of("study", "--methods=de", "--problems=F9", "--out", tmp_path / "study")
