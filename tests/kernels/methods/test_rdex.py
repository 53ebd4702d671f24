from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import fastmh
from tests.support.reference import assert_same_points, bumpy
from tests.support.shrinking import lehmer_mean, shrink

# The mean and deviation of the final error on CEC2017, at D = 30 with 300,000 evaluations.
# fmt: off
REPORTED = {
    1: ("0", 0), 3: ("0", 0), 5: ("2.59", 1.62), 6: ("1.6e-7", 1.9e-7), 7: ("35.3", 1.81),
    8: ("2.07", 1.40), 9: ("0", 0), 10: ("240", 206), 11: ("1.24", 1.85), 12: ("0.920", 1.40),
    13: ("9.15", 6.77), 14: ("3.57", 7.36), 15: ("0.376", 0.100), 17: ("18.2", 8.68), 18: ("13.3", 9.81),
    19: ("1.81", 0.524), 20: ("3.69", 7.44), 21: ("202", 1.49), 22: ("100", 0), 23: ("339", 3.83),
    24: ("415", 4.53), 26: ("581", 153), 28: ("300", 0),
}
"""The authors' 25 runs, where their program stays in the box."""
REPAIRED = {
    4: ("58.56", 0), 16: ("3.034", 1.58), 25: ("386.7", 0.00666), 27: ("469.8", 2.62), 29: ("402.6", 3.42),
    30: ("1982", 14.7),
}
"""Five runs of their program with every coordinate repaired, where it would otherwise end outside."""
# fmt: on


def linear_rank(run, size, count):
    weights = size - np.arange(count)
    return np.searchsorted(np.cumsum(weights) / weights.sum(), run.rng.uniform())


def ordered_mutation(run, order, top, memory, spent):
    """F, CR and the three donors from best to worst."""
    size, weight = len(order), -1
    mean_weight, mean_rate = [*memory, (0.9, 0.9)][run.rng.below(len(memory) + 1)]
    while weight < 0:
        weight = mean_weight + 0.1 * run.rng.cauchy()
    rate = np.clip(mean_rate + 0.1 * run.rng.normal(), 0, 1)
    p = b = linear_rank(run, size, max(2, int(0.17 * size * (1 - spent / run.budget / 2))))
    a = order[linear_rank(run, size, size)]
    while b == p:
        b = linear_rank(run, size, size)
    donors = sorted([top[p], (run.f[a], run.x[a]), top[b]], key=lambda each: each[0])
    return min(weight, 1), rate, [point for _, point in donors]


def trials_of(run, order, top, memory, success_rate, ordered_share, jitter):
    size, spent = len(order), run.spent
    weights = 0.4 + 0.25 * np.tanh(5 * success_rate) + 0.02 * run.rng.normals(size)
    noise = 0.05 * run.rng.normals(size)
    chances = np.exp(-3 * np.arange(size) / size)
    ranks = np.searchsorted(np.cumsum(chances) / chances.sum(), run.rng.uniforms(size))
    for i in range(size):
        slot = run.rng.below(size)
        is_ordered = spent + i >= 0.7 * run.budget and run.rng.uniform() < ordered_share
        if is_ordered:
            weight, rate, (y1, y2, y3) = ordered_mutation(run, order, top, memory, spent)
        else:
            weight, rate = weights[i], memory[run.rng.below(len(memory))][1] + noise[i]
            p = run.rng.below(max(2, int(0.7 * size * np.exp(-7 * success_rate))))
            y1, y2, y3 = top[p][1], run.x[order[ranks[i]]], top[run.rng.others(size, [p])[0]][1]
        is_jittered, forced = run.rng.uniform() < jitter, run.rng.below(run.dim)
        crossed = run.rng.uniforms(run.dim) < rate
        crossed[forced] = True
        x = run.x[slot]
        kept = x + is_jittered * 0.0005 * (run.high - run.low) * run.rng.cauchys(run.dim)
        trial = run.redraw(np.where(crossed, x + weight * (y1 - x) + weight * (y2 - y3), kept))
        yield trial, slot, run.f[slot], is_ordered, weight, crossed.mean()


def rdex(run, updating="immediate", memory_size=5, jitter=0.4):
    first = np.argsort(run.f, kind="stable")
    run.x, run.f = run.x[first], run.f[first]
    top, memory, records = list(zip(run.f, run.x.copy(), strict=True)), [(1, 1)] * memory_size, {}
    cell, oldest, success_rate, ordered_share = 0, 0, 0.5, 0.7
    while True:
        order = shrink(run)
        size, opening, successes = len(order), run.f.copy(), []
        top, oldest = sorted(top, key=lambda each: each[0])[:size], oldest % size
        trials = trials_of(run, order, top, memory, success_rate, ordered_share, jitter)
        for trial, slot, parent, is_ordered, weight, rate in (
            list(trials) if updating == "deferred" else trials
        ):
            value = run.evaluate(trial)
            records[slot] = value, is_ordered
            if value <= parent:
                top.append((value, trial))
                run.x[oldest], run.f[oldest] = trial, value
                oldest = (oldest + 1) % size
                successes.append((weight, rate, parent - value))
        plain, ordered = (
            sum(
                max(0, opening[c] - t)
                for c, (t, its_kind) in records.items()
                if c < size and its_kind == kind
            )
            for kind in (False, True)
        )
        ordered_share = ordered / (ordered + plain) if ordered and plain else 0.7
        success_rate = len(successes) / size
        if successes:
            weights, rates, gains = zip(*successes, strict=True)
            weight, rate = (lehmer_mean(each, gains) if any(gains) else 1 for each in (weights, rates))
            memory[cell] = weight, (memory[cell][1] + rate) / 2
            cell = (cell + 1) % memory_size


@pytest.mark.parametrize("updating", ["deferred", "immediate"])
@pytest.mark.parametrize(("dim", "pop_size", "budget"), [(1, 30, 100), (11, 30, 600), (11, 90, 1500)])
def test_agrees_with_numpy(dim, pop_size, budget, updating):
    assert_same_points(
        "rdex", lambda run: rdex(run, updating), dim=dim, pop_size=pop_size, budget=budget, updating=updating
    )


def test_agrees_with_numpy_where_values_tie_and_successes_gain_nothing():
    assert_same_points("rdex", rdex, pop_size=20, budget=900, fun=lambda x: bumpy(x) // 15)


def test_options_reach_the_rule():
    options = {"memory_size": 2, "jitter": 0.9}
    assert_same_points("rdex", lambda run: rdex(run, **options), pop_size=20, options=options)


def test_jitter_never_leaves_the_box_even_when_the_optimum_is_in_its_corner():
    reach = []

    def slope(x):
        reach.append(np.abs(x).max())
        return x.sum()

    result = fastmh.minimize(
        slope, [(-1, 1)] * 5, method="rdex", max_evals=8000, options={"jitter": 1}, seed=1
    )
    assert result.fun < -4.99 and max(reach) <= 1


def p_against_the_program(number, runs):
    """Welch's test, on the difference that the rounding of the program's mean does not explain."""
    (mean, deviation), problem = (REPORTED | REPAIRED)[number], fastmh.get_problem(f"cec2017/f{number}", 30)
    errors = [fastmh.minimize(problem, method="rdex", seed=k).fun - problem.f_opt for k in range(runs)]
    rounding = 0.5 * 10.0 ** Decimal(mean).as_tuple().exponent if float(mean) else 1e-8
    difference = max(0, abs(np.mean(errors) - float(mean)) - rounding)
    theirs = 0, deviation, 25 if number in REPORTED else 5
    ours = difference, np.std(errors, ddof=1), runs
    return stats.ttest_ind_from_stats(*ours, *theirs, equal_var=False).pvalue if difference else 1.0


@pytest.mark.parametrize("number", [1, 5, 7, 25])
def test_agrees_with_the_authors_program(number):
    pytest.importorskip("minionpy")
    assert p_against_the_program(number, 5) > 0.01


@pytest.mark.slow
def test_agrees_with_the_authors_program_on_the_whole_suite():
    """Each row is judged at 1%, so three misses in 29 would be no accident."""
    pytest.importorskip("minionpy")
    missed = [number for number in REPORTED | REPAIRED if p_against_the_program(number, 25) <= 0.01]
    assert len(missed) < 3, missed
