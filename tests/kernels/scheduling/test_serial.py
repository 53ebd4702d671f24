import numpy as np
import pytest

from fastmh.suites.loading import problem_of
from tests.support.scheduling import as_csv, check_project, instance_of, random_plan, serial_starts

SHAPES = [
    {},
    {"size": 1},
    {"resources": 0},
    {"size": 25, "resources": 1, "longest": 2},
    {"resources": 7, "capacity": 10**9},  # several words
    {"resources": 30, "capacity": 1},
    {"resources": 9, "capacity": 63},  # can fill a word to its last bit
]


def tied_keys(seed, size):
    return np.random.default_rng(seed).uniform(-0.3, 1.3, size).clip(0, 1)


def latest_first(plan, starts):
    """Keys for the pass in the other direction."""
    order = sorted(starts, key=lambda j: starts[j] + plan.durations[j])
    return -np.argsort(order)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(5))
def test_both_decoders_match_the_slow_version(shape, seed):
    plan = random_plan(seed, **shape)
    instance, keys = instance_of(as_csv(plan)), tied_keys(seed, len(plan.durations))
    first = serial_starts(plan, keys)
    backward = serial_starts(plan._replace(predecessors=plan.successors), latest_first(plan, first))
    improved = serial_starts(plan, latest_first(plan, backward))
    for problem, expected in ((problem_of(instance), first), (problem_of(instance, justify=True), improved)):
        schedule = problem.decode(keys)
        assert dict(enumerate(schedule.starts.tolist())) == expected
        check_project(plan, schedule.starts, problem(keys))
        assert problem.lower_bound <= schedule.makespan == problem(keys)


def test_justification_never_lengthens_and_often_shortens():
    instance = instance_of(as_csv(random_plan(1, size=40)))
    keys = np.random.default_rng(0).random((500, 40))
    gains = problem_of(instance)(keys) - problem_of(instance, justify=True)(keys)
    assert gains.min() >= 0
    assert (gains > 0).mean() > 0.5


def test_huge_durations_only_scale_the_schedule():
    plan, keys = random_plan(2, size=30, longest=10), tied_keys(2, 30)
    huge = plan._replace(durations=[10**8 * duration for duration in plan.durations])
    small, large = (problem_of(instance_of(as_csv(each)), justify=True).decode(keys) for each in (plan, huge))
    assert np.array_equal(large.starts, 10**8 * small.starts)


def test_keys_that_are_not_finite_still_give_a_schedule():
    problem = problem_of(instance_of(as_csv(random_plan(3))))
    assert problem([np.nan, np.inf, -np.inf] * 4) >= problem.lower_bound
    with pytest.raises(ValueError, match="free of NaN"):
        problem.decode([np.nan] * 12)
