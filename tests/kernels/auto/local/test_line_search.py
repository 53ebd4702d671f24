import numpy as np
import pytest

from fastmh.kernels.auto.local.line_search import insert, vertex


def test_insert_keeps_places_ascending():
    given, places, values = [0.3, -1.0, 2.0, 0.1], np.zeros(4), np.zeros(4)
    for count, place in enumerate(given, start=1):
        insert(places[:count], values[:count], place, 10 * place)
    assert list(places) == sorted(given)
    assert list(values) == list(10 * places)


@pytest.mark.parametrize(("k", "first"), [(0, 0), (1, 0), (2, 1), (3, 1)])
def test_vertex_agrees_with_a_fitted_parabola(k, first):
    places = np.array([-1.0, 0.2, 0.5, 3.0])
    values = np.cosh(places - 0.3)
    fit = np.polyfit(places[first : first + 3], values[first : first + 3], 2)
    bottom = -fit[1] / (2 * fit[0])
    assert vertex(places, values, k) == pytest.approx((bottom, np.polyval(fit, bottom)))


@pytest.mark.parametrize("values", [[0.0, 1.0, 0.0], [2.0, 1.0, 0.0], [1.0, 1.0, 1.0], [2.0, 1.0]])
def test_there_is_no_vertex_without_an_upward_bend(values):
    np.testing.assert_equal(vertex(np.arange(len(values), dtype=float), np.array(values), 1), (np.nan, 1.0))
