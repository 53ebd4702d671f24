"""`cec2013lsgo` against values of the organisers' C++ (PyPI cec2013lsgo 2.2), where its data is installed."""

import json
from pathlib import Path

import numpy as np
import pytest

import fastmh
from fastmh.suites.large.install import is_installed
from fastmh.suites.large.official import data_folder, read_data

from . import reference

pytestmark = pytest.mark.skipif(not is_installed(), reason="needs `fastmh data cec2013lsgo`")

OFFICIAL = json.loads(Path(__file__).with_name("official_values.json").read_text())


def spread(number, k, dim):
    j = np.arange(1, dim + 1, dtype=np.int64)
    return (7919 * k * j * j + 10477 * (number + k) * j + 1234) % 65521 / 32768 - 1


@pytest.mark.parametrize("number", range(1, 16))
def test_values_and_single_groups_equal_the_official_code(number):
    problem, data = fastmh.get_problem(f"cec2013lsgo/f{number}"), read_data(data_folder(), number)
    dim, bound, recorded = problem.dim, problem.bounds[0, 1], OFFICIAL[str(number)]
    groups = list(reference.groups(number, data)) if data.grouping else []
    centre = problem.x_opt
    if number == 14:  # a shared variable follows its heavier group
        centre = np.zeros(dim)
        for variables, own_centre, *_ in sorted(groups, key=lambda group: group[2]):
            centre[variables] = own_centre
    v1, v2, v3, v4, v5 = (spread(number, k, dim) for k in range(1, 6))
    near = np.clip([centre + v4, centre + v5 / 1024], -bound, bound)
    points = [bound * v1, bound * v2, np.where(v3 < 0, -bound, bound), *near, centre, np.zeros(dim)]
    members = np.array([np.isin(np.arange(dim), variables) for variables, *_ in groups])
    points += [np.where(own & (members.sum(axis=0) == 1), bound * v1, centre) for own in members]
    if 4 <= number <= 7:
        points.append(np.where(members.any(axis=0), centre, bound * v1))
    expected = recorded["values"] + recorded["groups"]
    np.testing.assert_allclose(problem(points), expected, rtol=1e-10, atol=recorded["atol"])
