"""All four types of link, against a verifier and a decoder that work one period at a time."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastmh
from fastmh.suites.loading import problem_of
from tests.support.scheduling import instance_of, random_plan, within_capacity

properties = settings(max_examples=60, derandomize=True, deadline=None, database=None)
cases = st.tuples(st.integers(0, 10**6), st.integers(1, 14), st.sampled_from([(0, 9), (2, 4), (7, 10**9)]))


def linked_plan(seed, size, resources):
    """With links as (predecessor, successor, type, lag), sometimes two for one pair."""
    plan, rng = random_plan(seed, size, *resources), np.random.default_rng(seed)
    pairs = [(i, j) for j, before in enumerate(plan.predecessors) for i in before]
    kinds = ["FS", "SS", "FF", "SF"]
    return plan, [(i, j, rng.choice(kinds), int(rng.integers(-4, 6))) for i, j in pairs + pairs[::4]]


def problem_for(plan, links, justify=False):
    rows = [
        ["ID", "Duration", "Predecessors", *(f"R{k}" for k in range(len(plan.capacities)))],
        ["capacity", "", "", *plan.capacities],
    ]
    for j, duration in enumerate(plan.durations):
        cell = ";".join(f"{i + 1}{kind}{lag:+}" for i, after, kind, lag in links if after == j)
        rows.append([j + 1, duration, cell, *plan.demands[j]])
    return problem_of(instance_of("".join(",".join(map(str, row)) + "\n" for row in rows)), justify)


def holds(plan, links, starts):
    def edge(j, letter):
        return starts[j] + plan.durations[j] * (letter == "F")

    kept = all(edge(j, kind[1]) >= edge(i, kind[0]) + lag for i, j, kind, lag in links if j in starts)
    return kept and min(starts.values()) >= 0 and within_capacity(plan, starts)


def verify(plan, links, problem, keys):
    schedule = problem.decode(keys)
    assert holds(plan, links, dict(enumerate(schedule.starts.tolist())))
    assert (schedule.finishes - schedule.starts).tolist() == plan.durations
    assert problem.lower_bound <= schedule.makespan == max(schedule.finishes) == problem(keys)
    return schedule


@properties
@given(cases)
def test_each_activity_takes_the_first_period_that_is_allowed(case):
    plan, links = linked_plan(*case)
    keys, starts = np.random.default_rng(case[0]).random(case[1]), {}
    while len(starts) < len(keys):
        eligible = [j for j, before in enumerate(plan.predecessors) if set(before) <= set(starts)]
        j = min(set(eligible) - set(starts), key=lambda j: keys[j])
        starts[j] = 0
        while not holds(plan, links, starts):
            starts[j] += 1
    problem = problem_for(plan, links)
    assert dict(enumerate(verify(plan, links, problem, keys).starts.tolist())) == starts
    if not plan.capacities:
        assert problem.lower_bound == problem(keys)


@properties
@given(cases)
def test_justification_and_the_search_keep_every_link_and_never_lengthen(case):
    plan, links = linked_plan(*case)
    plain, justified = problem_for(plan, links), problem_for(plan, links, justify=True)
    keys = np.random.default_rng(case[0]).random((50, case[1]))
    assert (justified(keys) <= plain(keys)).all()
    verify(plan, links, justified, keys[0])
    best = fastmh.minimize(plain, method="list_ga", max_evals=500, seed=1)
    assert verify(plan, links, plain, best.x).makespan == best.fun <= plain(keys).min()


def test_justification_shortens_schedules_with_lags():
    plan, links = linked_plan(1, 40, (3, 9))
    keys = np.random.default_rng(0).random((200, 40))
    assert (problem_for(plan, links, justify=True)(keys) < problem_for(plan, links)(keys)).mean() > 0.5


@pytest.mark.filterwarnings("error")
def test_a_checkpoint_keeps_the_lags():
    problem = problem_for(*linked_plan(2, 25, (3, 9)))
    optimizer = fastmh.Optimizer(problem, "list_ga", max_evals=120, seed=1)
    while not optimizer.done:
        optimizer.tell(problem(optimizer.ask()))
        optimizer = pickle.loads(pickle.dumps(optimizer)) if optimizer.result.nfev % 30 == 0 else optimizer
    assert np.array_equal(
        optimizer.result.x, fastmh.minimize(problem, method="list_ga", max_evals=120, seed=1).x
    )
