"""Methods and rivals at their papers' settings, held to the rows that they are known to reproduce."""

import numpy as np
import pytest

import fastmh
from fastmh.papers.published import published_results
from fastmh.papers.rivals import RIVALS
from fastmh.papers.verdict import judge


def results(method, name, dim, max_evals, runs, **settings):
    problem = fastmh.get_problem(name, dim)
    return np.array(
        [
            fastmh.minimize(problem, method=method, max_evals=max_evals, seed=seed, **settings).fun
            for seed in range(runs)
        ]
    )


def errors(method, name, dim, max_evals, runs, **settings):
    return results(method, name, dim, max_evals, runs, **settings) - fastmh.get_problem(name, dim).f_opt


def printed(paper, table, column, name):
    return next(
        each for each in published_results(paper, table) if (each.column, each.problem) == (column, name)
    )


def deviations_off(figure, method, runs, **settings):
    """How far our mean is from every number that rounds to the printed one, in printed deviations."""
    ours = results(method, figure.problem, figure.dim, figure.max_evals, runs, **settings).mean()
    return max(abs(ours - float(figure.mean)) - figure.rounding, 0) / float(figure.std)


def some_slow(quick, slow):
    return [*quick, *(pytest.param(each, marks=pytest.mark.slow) for each in slow)]


@pytest.mark.parametrize("runs", some_slow([1], [10]))
@pytest.mark.parametrize(
    "name",
    [
        *("sphere", "schwefel_1_2", "rastrigin", "griewank", "ackley", "penalized1"),
        *("powell", "colville", "dixon_price", "schwefel_2_26", "michalewicz10", "kowalik"),
    ],
)
def test_fbi_on_the_classic_functions(name, runs):
    figure = printed("fbi", "3-6", "FBI", f"classic/{name}")
    ours = results("fbi", figure.problem, figure.dim, 500_000, runs)
    assert ours.mean() == pytest.approx(float(figure.mean), abs=figure.rounding + 1e-12)


@pytest.mark.parametrize("k", some_slow([3, 5, 7], [1, 4, 6, *range(8, 17), 18, 21]))
def test_fbi_matches_the_independent_runs_of_the_safbi_paper(k):
    assert deviations_off(printed("safbi", "2", "FBI", f"cec2017/f{k}"), "fbi", 8, pop_size=100) < 2


def test_fbi_solves_cec2017_f3():
    assert errors("fbi", "cec2017/f3", 10, 100_000, 10).max() < 1e-8


@pytest.mark.parametrize("runs", some_slow([1], [10]))
@pytest.mark.parametrize(
    "name", ["sphere", "schwefel_2_22", "schwefel_1_2", "schwefel_2_21", "rastrigin", "ackley", "griewank"]
)
def test_bfs_solves_the_centred_functions(name, runs):
    assert errors("bfs", f"classic/{name}", 30, 300_000, runs).max() < 1e-12


@pytest.mark.parametrize(
    ("name", "statistic", "low", "high"),
    [
        ("rosenbrock", np.mean, 8, 13),
        ("step_smooth", np.median, 0, 1e-20),
        ("penalized1", np.median, 0, 1e-20),
        ("schwefel_2_26", np.median, -12_570, -10_500),
    ],
)
def test_bfs_on_functions_whose_optimum_is_off_centre(name, statistic, low, high):
    assert low <= statistic(results("bfs", f"classic/{name}", 30, 300_000, 10)) < high


def test_bfs_solves_cec2014_f2():
    assert np.median(errors("bfs", "cec2014/f2", 30, 300_000, 10)) < 0.01


@pytest.mark.parametrize("k", some_slow([4, 10], [1, 11]))
def test_bfs_on_cec2014(k):
    assert deviations_off(printed("bfs", "9-12", "BFS", f"cec2014/f{k}"), "bfs", 6) < 2


@pytest.mark.slow
def test_bfs_reaches_the_plateau_of_cec2014_f5():
    assert errors("bfs", "cec2014/f5", 30, 300_000, 6).mean() == pytest.approx(20, abs=0.005)


@pytest.mark.parametrize(("k", "low", "high"), [(5, 21, 34), (6, 0.25, 0.52), (10, 1130, 1500)])
def test_mbgo_on_cec2017(k, low, high):
    assert low < errors("mbgo", f"cec2017/f{k}", 10, 10_000, 20).mean() < high


def test_mbgo_misses_its_paper_with_the_printed_battle_step():
    assert errors("mbgo", "cec2017/f6", 10, 10_000, 20, options={"battle_step": 1}).mean() > 0.52


@pytest.mark.parametrize("table", some_slow(["III"], ["IV"]))
def test_mbgo_reproduces_a_whole_table(table):
    """The difference of two means of 30 runs has a standard error of a quarter of a deviation."""
    off = [
        deviations_off(each, "mbgo", 30) for each in published_results("mbgo", table) if each.column == "MBGO"
    ]
    assert len(off) == 29
    assert np.median(off) < 0.3
    assert max(off) < 2


@pytest.mark.parametrize("k", some_slow([5, 7], [4, 6, 8, *range(11, 16), 18, 21]))
def test_safbi_on_cec2017(k):
    assert deviations_off(printed("safbi", "2", "SaFBI", f"cec2017/f{k}"), "safbi", 8) < 2


@pytest.mark.parametrize("k", [1, 3])
def test_safbi_solves_what_its_printed_equations_do_not(k):
    assert np.median(errors("safbi", f"cec2017/f{k}", 30, 300_000, 5)) < 0.05
    assert np.median(errors("safbi", f"cec2017/f{k}", 30, 300_000, 3, options={"variant": "printed"})) > 10


@pytest.mark.parametrize(
    ("method", "k", "statistic", "low", "high"),
    [
        ("bso", 3, np.max, 0, 1e-8),
        ("bso", 6, np.mean, 18, 40),
        ("bso", 10, np.mean, 600, 1400),
        ("fibso", 1, np.median, 0, 1e-6),
        ("fibso", 5, np.mean, 0, 12),
    ],
)
def test_brain_storms_on_cec2017(method, k, statistic, low, high):
    assert low <= statistic(errors(method, f"cec2017/f{k}", 10, 100_000, 10)) < high


@pytest.mark.slow
def test_fibso_collapses_on_f1_at_30_variables_as_in_its_paper():
    assert errors("fibso", "cec2017/f1", 30, 300_000, 4).mean() > 1e8
    assert errors("bso", "cec2017/f1", 30, 300_000, 4).mean() < 1e5


@pytest.mark.parametrize(
    ("paper", "table", "label", "name", "runs"),
    [
        *(
            ("mbgo", "III", label, f"cec2017/f{k}", 20)
            for label in ("AO", "SOA", "TSA", "SFO")
            for k in (5, 10)
        ),
        *(("bfs", "9-12", label, "cec2014/f9", 4) for label in ("CSA", "SBO", "SMO")),
        *(("safbi", "2", label, "cec2017/f5", 4) for label in ("INFO", "OLBSO")),
        ("safbi", "3", "SMA", "cec2011/f1", 6),
        ("safbi", "3", "HGS", "cec2011/f1", 6),
    ],
)
def test_rivals_at_their_papers_settings(paper, table, label, name, runs):
    (rival,) = (each for each in RIVALS[paper, table].columns if each.label == label)
    figure = printed(paper, table, label, name)
    assert deviations_off(figure, rival.method, runs, pop_size=rival.pop_size, options=rival.options) < 2


def test_ebowithcmar_solves_what_the_other_winners_do_not():
    """jSO and L-SHADE average 1.8 and 2.6 on f5, and 11.8 and 12.1 on f7."""
    assert np.median(errors("ebowithcmar", "cec2017/f5", 10, 100_000, 5)) < 1e-8
    assert errors("ebowithcmar", "cec2017/f7", 10, 100_000, 5).mean() < 11


@pytest.mark.slow
def test_ebowithcmar_reproduces_its_whole_column():
    """Each row is judged at 1%, so three misses in 29 would be no accident."""
    figures = [each for each in published_results("fbi", "9") if each.column == "EBOwithCMAR"]
    verdicts = [
        judge(errors("ebowithcmar", each.problem, 10, 100_000, 51), each, 51, 1e-8) for each in figures
    ]
    assert len(verdicts) == 29
    assert verdicts.count(("agrees", "")) >= 27
