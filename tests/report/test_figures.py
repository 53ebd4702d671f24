import math

import numpy as np
import pytest

from fastmh import History
from fastmh.report.curves import quartile_band, targets_reached
from fastmh.report.style import AxisScale

from .samples import analysis_of


def problem(**settings):
    return next(iter(analysis_of({"a": []}, **settings).results.samples))


def history(*points):
    return History(*map(np.array, zip(*points, strict=True)))


def test_a_band_is_the_quartiles_of_the_best_so_far():
    runs = [history((1, 100.0 * k - 10), (50, k), (100, k)) for k in (1, 2, 3, 4)]
    runs += [history((1, math.inf), (20, 0.0))]  # found nothing at first, and stopped early
    found = quartile_band(runs, 100)
    assert [each[0] for each in found] == [1, 190, 290, 390]
    assert [each[-1] for each in found] == [100, 1, 2, 3]


def test_the_ecdf_counts_pairs_of_run_and_target():
    runs = [history((2, 1e3), (20, 1.1e-3), (200, 0.0)), history((2, math.inf), (200, math.inf))]
    assert targets_reached(problem(), runs, np.array([1, 10, 100])) == pytest.approx([0, 25 / 102, 0.5])
    schedule = problem(f_opt=1000.0, scheduling=True)
    assert targets_reached(schedule, [history((1, 99.0))], np.array([1])) == pytest.approx([1 / 51])


def test_a_log_scale_has_a_place_for_zero():
    values = np.array([0, 1e-300, 1, math.inf])
    zero, tiny, one, endless = AxisScale.for_values(values, are_errors=True).transform(values)
    assert zero < tiny == -300 and one == 0 and math.isnan(endless)


@pytest.mark.parametrize("values", [[0.0, 0.0], [3.0, 90.0], [-5.0, 1e-3, 1e9]])
def test_narrow_or_negative_values_are_drawn_linearly(values):
    assert not AxisScale.for_values(np.array(values), are_errors=False).is_log
