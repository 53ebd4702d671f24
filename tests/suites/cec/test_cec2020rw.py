"""cec2020rw_values.json holds what the official code returned in GNU Octave 7.3."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastmh
from fastmh.kernels.compiler import evaluate_rows
from fastmh.problems.problem import spec_of
from fastmh.study.imports.problems import ProblemResolver
from fastmh.study.imports.titles import stated_suites

OFFICIAL = json.loads(Path(__file__).with_name("cec2020rw_values.json").read_text(encoding="utf-8"))
NAMES = list(dict.fromkeys(row["problem"] for row in OFFICIAL))
each_design = pytest.mark.parametrize("name", NAMES)


def design(number):
    return fastmh.get_problem(f"cec2020rw/rc{number:02}")


def test_the_suite_has_the_23_designs():
    assert fastmh.list_problems("cec2020rw") == NAMES and len(NAMES) == 23


@each_design
def test_values_are_the_official_ones(name):
    problem = fastmh.get_problem(name)
    for row in (row for row in OFFICIAL if row["problem"] == name):
        x, expected = row["x"], np.array([row["f"], *row["g"], *(abs(h) - 1e-4 for h in row["h"])])
        found = np.array([problem(x), *problem.constraint_values(x)])
        assert (abs(found - expected) <= 1e-10 * np.maximum(1, abs(expected))).all()
        assert (problem.f_opt, spec_of(problem).space.has_equality) == (row["f_opt"], bool(row["h"]))
        np.testing.assert_array_equal(np.clip(x, *problem.bounds.T), x)


@each_design
def test_the_optimum_is_attained_by_a_feasible_point(name):
    problem = fastmh.get_problem(name)
    x = problem.x_opt
    assert problem.violation(x) == 0
    assert abs(problem(x) - problem.f_opt) <= max(spec_of(problem).error_floor, 1e-30)
    assert spec_of(problem).error_floor <= 1e-9 * abs(problem.f_opt)
    np.testing.assert_array_equal(x.clip(*problem.bounds.T), x)
    np.testing.assert_array_equal(x[problem.integrality] % 1, 0)


@each_design
def test_rounding_cannot_make_the_optimum_infeasible(name):
    """Short decimals meet their limits in exact operations. The other coordinates must have room to move."""
    problem = fastmh.get_problem(name)
    is_long = np.array([float(f"{each:.6g}") != each for each in problem.x_opt])
    noise = np.random.default_rng(0).uniform(-1e-14, 1e-14, (200, problem.dim))
    assert not problem.violation(problem.x_opt * (1 + noise * is_long)).any()


def test_a_gearbox_beats_the_listed_best_with_a_pinion_exactly_at_its_limit():
    gearbox, x = design(26), [20, 40, 17, 36, 20, 43, 13, 28, 1, 1, 1, 1, 5, 5, 6, 6, 6, 4, 7, 7, 7, 7]
    assert gearbox.violation(x) == 0 == gearbox.constraint_values(x)[12]
    assert gearbox(x) == pytest.approx(35.358504605, abs=1e-9)


def test_coinciding_shafts_give_the_official_stand_in():
    assert design(26).constraint_values([20] * 8 + [1] * 4 + [5] * 10)[:8].tolist() == [1e6] * 8


def test_halves_round_away_from_zero():
    points = [[0, each] for each in (-0.5, -0.49, 0.49999999999999994, 0.5, 1.49)]
    assert design(8)(points).tolist() == [-1, 0, 0, 1, 1]


@pytest.mark.parametrize("position", [0, 43, -1, 1e300, np.nan])
def test_a_position_outside_a_catalogue_is_infeasible(position):
    assert np.isnan(design(30)([9, 1.2, position])) and design(30).violation([9, 1.2, position]) == np.inf


def told(problem, **settings):
    """Run by ask and tell, with checkpoints before and after the method has been given the limits."""
    optimizer = fastmh.Optimizer(problem, **settings)
    batches = 0
    while not optimizer.done:
        points, batches = optimizer.ask(), batches + 1
        if batches in (1, 2, 30):
            optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(problem(points))
    return optimizer.result


@pytest.mark.parametrize("tolerance", [1e-2, 1e-7])
@pytest.mark.parametrize("method", ["auto", "de"])
def test_equality_tol_holds_on_every_route(method, tolerance):
    """RC09 gains from the whole tolerance, so the best point lies at its edge."""
    problem = pickle.loads(pickle.dumps(design(9)))
    settings = {"method": method, "max_evals": 3000, "seed": 1, "equality_tol": tolerance}
    settings["updating"] = "deferred"
    result = fastmh.minimize(problem, **settings)
    for other in (told(problem, **settings), fastmh.minimize(problem, workers=map, **settings)):
        assert (other.fun, other.violation) == (result.fun, result.violation)
    h = abs(result.x[0] - 2 * np.exp(-result.x[1]))
    g = result.x[1] + result.x[2] - result.x[0]
    assert result.violation == pytest.approx(max(g, 0) + max(h - tolerance, 0), abs=1e-15)
    if method == "auto":
        assert result.feasible and h == pytest.approx(tolerance, rel=0.1)


def test_a_method_that_models_constraints_sees_each_equality():
    space = spec_of(design(11)).space
    evaluator = space.constraint_evaluator(20)
    evaluate_rows(evaluator.total, design(11).x_opt[None, :].copy(), np.zeros(1))
    limits = evaluator.limits(evaluator.latest.count)
    assert limits.lower.tolist() == [-np.inf] * 4 + [-1e-4] * 4
    assert limits.upper.tolist() == [0] * 4 + [1e-4] * 4


def test_a_users_method_meets_the_same_tolerance():
    @fastmh.method(compile=False)
    def one_point(run):
        run.evaluate(np.array([0.86, 0.85, 0.0]))

    runs = [fastmh.minimize(design(9), method=one_point, equality_tol=each) for each in (None, 1e-2)]
    assert [run.violation for run in runs] == pytest.approx([0.86 - 2 * np.exp(-0.85) - 1e-4, 0])


def test_aliases_lead_to_the_designs_and_a_study_has_each_once(tmp_path):
    assert fastmh.get_problem("Engineering/Speed-Reducer").name == "cec2020rw/rc15"
    with pytest.raises(ValueError, match="did you mean 'engineering/spring'"):
        fastmh.get_problem("spring")
    names = ["engineering/spring", "cec2020rw/rc17", "cec2020rw/rc09"]
    first = fastmh.run_study("de", names, runs=1, out=tmp_path).runs()
    assert first[["problem", "nfev"]].values.tolist() == [[name, 100_000] for name in names[1:]]
    again = fastmh.run_study("de", names[1:], runs=2, out=tmp_path)
    assert len(again.runs()) == 4
    assert again.summary().query("problem == 'cec2020rw/rc17'")["measure"].item() == "error"


@pytest.mark.parametrize("suite", [None, "cec2020", "cec2020rw", "engineering"])
def test_an_import_knows_the_usual_titles(suite):
    titles = {"RC08": 8, "rc8": 8, "RC-15": 15, "CEC2020 RC09": 9, "cec2020rw/rc32": 32}
    titles |= {"Spring": 17, "speed reducer": 15, "engineering/spring": 17}
    problems = ProblemResolver([])
    for title, number in titles.items():
        assert problems.knows(title)
        assert problems.find(title, suite, None, None, None).built_in == design(number).name
    with pytest.raises(ValueError, match="unknown problem 'RC24'"):
        problems.find("RC24", suite, None, None, None)


def test_a_heading_tells_the_two_suites_of_2020_apart():
    heading = "CEC2020 real-world, CEC 2011 real world, CEC'13 LSGO"
    assert stated_suites(heading) == {"cec2020rw", "cec2011", "cec2013lsgo"}
    assert stated_suites("CEC2020 results") == {"cec2020"}


def test_imported_runs_join_a_study_but_a_users_own_spring_stays_theirs(tmp_path):
    own = fastmh.Problem(sum, [(0, 1)], "spring")
    fastmh.run_study("de", [own, "cec2020rw/rc08"], runs=1, max_evals=50, out=tmp_path)
    table = pd.DataFrame({"RC8": [2.01], "spring": [0.5]})
    runs = fastmh.import_results(table, tmp_path, method="theirs", measure="value").runs()
    assert set(runs[runs.imported].problem) == {"cec2020rw/rc08", "spring"}
