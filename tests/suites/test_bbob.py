"""The BBOB functions against COCO's values, and their instances."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import fastmh

COCO = json.loads(Path(__file__).with_name("bbob_values.json").read_text(encoding="utf-8"))
"""Rows of function, instance, f_opt, value and point, from coco-experiment 2.8.2."""
IOH_AT_100 = {8: 10443699.827346327, 9: 12893961.054898705, 19: 355.4122524578961, 23: 18.69270057958066}

every_function = pytest.mark.parametrize("number", range(1, 25))


def bbob(number, dim, instance=None):
    return fastmh.get_problem(f"bbob/f{number}", dim, instance=instance)


@every_function
def test_values_are_those_of_coco(number):
    rows = [row[1:] for row in COCO if row[0] == number]
    assert len(rows) == 10
    for instance, f_opt, value, x in rows:
        problem = bbob(number, len(x), instance)
        assert problem.f_opt == f_opt
        assert problem(x) == pytest.approx(value, rel=1e-10)


@pytest.mark.parametrize("number", IOH_AT_100)
def test_values_are_those_of_ioh_where_rosenbrock_is_scaled(number):
    assert bbob(number, 100, 2)(np.linspace(-6, 6, 100)) == pytest.approx(IOH_AT_100[number], rel=1e-10)


@every_function
def test_the_optimum_is_in_the_box_and_lowest(number):
    for dim, instance in ((2, 3), (9, 200_000), (17, 12)):
        problem = bbob(number, dim, instance)
        steps = np.logspace(-6, 1, 40)[:, None] * np.random.default_rng(dim).standard_normal((40, dim))
        assert problem(problem.x_opt) == pytest.approx(problem.f_opt, abs=1e-12)
        assert (problem(problem.x_opt + steps) >= problem.f_opt).all()
        assert (abs(problem.x_opt) <= 5).all()


@every_function
def test_a_value_does_not_depend_on_its_batch(number):
    for dim in (2, 3, 8, 10, 23):
        problem, points = bbob(number, dim), np.random.default_rng(dim).uniform(-7, 7, (19, dim))
        points[3, -1], points[9, 0] = np.nan, np.inf
        alone = np.array([problem(point) for point in points])
        assert np.flatnonzero(~np.isfinite(alone)).tolist() in ([3, 9], [3])
        for count in (2, 5, 9, 19):
            np.testing.assert_array_equal(problem(points[:count]), alone[:count])


def test_katsuuras_product_does_not_overflow():
    problem = bbob(23, 300)
    assert 0 < problem(np.zeros(300)) - problem.f_opt < 1e3


def test_an_instance_pickles_and_shows():
    problem = pickle.loads(pickle.dumps(bbob(1, 2, 2)))
    assert repr(problem) == "<Problem bbob/f1, dim=2, instance=2, f_opt=394.48>"
    assert bbob(1, 2).f_opt == 79.48


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("classic/sphere", {"instance": 1}, "only the bbob functions have instances"),
        ("bbob/f1", {"instance": 0}, "from 1 to 200,000"),
        ("bbob/f1", {"instance": 200_001}, "from 1 to 200,000"),
        ("bbob/f1", {"dim": 1}, "2 to 1,000"),
        ("bbob/f1", {"dim": 1001}, "2 to 1,000"),
        ("bbob/f1", {"shift": 1}, "instances already move"),
    ],
)
def test_refusals(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        fastmh.get_problem(name, **arguments)
