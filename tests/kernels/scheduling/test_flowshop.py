import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from fastmh.kernels.compiler import aligned
from fastmh.kernels.scheduling.assignment import optimal_prices
from fastmh.kernels.scheduling.tour import index_tour, make_tour, swap_blocks
from fastmh.suites.loading import problem_of
from tests.support.scheduling import as_pairs, instance_of, random_times, simulate_flow_shop


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (2, 2), (6, 1), (9, 5), (20, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_schedules_match_a_simulation_of_the_machines(shape, seed):
    times = random_times(seed, *shape, longest=9)
    problem = problem_of(instance_of(as_pairs(times)))
    keys = np.random.default_rng(seed).integers(0, 5, len(times)) / 4
    order = sorted(range(len(times)), key=lambda job: keys[job])
    starts, makespan = simulate_flow_shop(times.tolist(), order)
    schedule = problem.decode(keys)
    assert (schedule.order - 1).tolist() == order
    assert schedule.starts[:, 0].tolist() == starts
    assert np.array_equal(schedule.finishes - schedule.starts, times)
    assert np.array_equal(schedule.starts[:, 1:], schedule.finishes[:, :-1])
    assert problem.lower_bound <= problem(keys) == schedule.makespan == makespan


@pytest.mark.parametrize("size", [2, 3, 8, 60])
@pytest.mark.parametrize("largest", [1, 3, 1000, 10**11])
def test_prices_are_feasible_and_add_up_to_the_best_assignment(size, largest):
    cost = np.random.default_rng(size).integers(0, largest, (size, size))
    rows, columns = optimal_prices(cost)
    barred = np.where(np.eye(size), np.inf, cost)
    assert rows.sum() + columns.sum() == barred[linear_sum_assignment(barred)].sum()
    assert (barred - rows[:, None] - columns).min() == 0


def test_every_block_swap_keeps_the_tour_consistent():
    cost, cities = np.random.default_rng(0).integers(0, 99, (7, 7)), [3, 0, 6, 2, 5, 1, 4]
    for turn, (i, j, k) in itertools.product(range(7), itertools.combinations(range(7), 3)):
        tour, expected = make_tour(7), make_tour(7)
        tour.order = aligned(np.roll(cities, turn), int)
        expected.order[:] = cities[: i + 1] + cities[j + 1 : k + 1] + cities[i + 1 : j + 1] + cities[k + 1 :]
        index_tour(tour, cost)
        index_tour(expected, cost)
        swap_blocks(tour, cost, cities[i], cities[j], cities[k])
        assert (tour.after.tolist(), tour.length) == (expected.after.tolist(), expected.length)
        assert np.array_equal(tour.after[tour.order], np.roll(tour.order, -1))
        assert np.array_equal(tour.place[tour.order], range(7))
