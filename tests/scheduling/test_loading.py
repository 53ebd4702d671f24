import pickle

import numpy as np
import pytest

import fastmh
from fastmh.scheduling.taillard import INSTANCES
from fastmh.suites.loading import problem_of
from tests.support import scheduling as made


@pytest.fixture
def several(tmp_path):
    path = tmp_path / "set.txt"
    path.write_text(made.as_taillard(made.random_times(0), INSTANCES["ta002"].times()))
    return path


@pytest.mark.parametrize("instance", [2, np.int64(2), "2", "TA002"])
def test_a_taillard_instance_is_recognised_and_picked_by_number_or_name(several, instance):
    problem = fastmh.load_problem(several, instance)
    assert (problem.name, problem.dim, problem.f_opt) == ("ta002", 20, 1528)


@pytest.mark.parametrize("instance", [None, 0, 3, "ta001"])
def test_without_a_valid_choice_the_instances_are_listed(several, instance):
    with pytest.raises(ValueError, match=r"1  set-1 .* 7 × 4 .*\n +2  ta002 .* 20 × 5"):
        fastmh.load_problem(several, instance)


def test_sheets_are_instances_and_a_faulty_one_bars_no_other(tmp_path):
    path, titles = tmp_path / "book.xlsx", "Task,Duration,After\n"
    path.write_bytes(made.as_workbook(Draft=titles + "A,soon,", Final=titles + "A,3,"))
    assert fastmh.load_problem(path, "final").lower_bound == 3
    with pytest.raises(ValueError, match=r"1  Draft  cannot be read: line 2.*\n +2  Final"):
        fastmh.load_problem(path)
    with pytest.raises(ValueError, match=r"line 2: the duration .* \(in sheet 'Draft'\)"):
        fastmh.load_problem(path, 1)


def test_python_is_warned_of_what_is_left_out_and_a_study_takes_the_choices(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("Task,Span,After,Crew,Cost\nA,1.5,,2,9\nB,2,,2,9\n")
    choices = {"capacities": {"Crew": 3}, "columns": {"duration": "Span"}}
    with pytest.warns(UserWarning, match="left out: column 'Cost'"):
        problem = fastmh.load_problem(path, **choices)
        study = fastmh.run_study(
            ["de"], [{"name": path, **choices}], runs=1, max_evals=60, workers=1, out=tmp_path / "study"
        )
    assert pickle.loads(pickle.dumps(problem)).account["resources"] == "Crew (3)"
    assert study.runs()["fun"].tolist() == [3.5]


def test_another_capacity_replaces_a_benchmark_s_and_voids_the_example_s_optimum():
    assert made.earliest(made.as_psplib(made.random_plan(0)), capacities={"r2": 50}).capacities[1] == 50
    assert fastmh.load_problem("example", capacities={"Fitters": 9}).f_opt is None


def test_a_file_named_example_wins_over_the_packaged_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (fastmh.load_problem("example").dim, fastmh.load_problem("example").f_opt) == (32, 57)
    (tmp_path / "example").write_text(made.as_csv(made.random_plan(0)))
    assert (fastmh.load_problem("example").dim, fastmh.load_problem("example").f_opt) == (12, None)


@pytest.mark.parametrize(
    ("source", "arguments"),
    [("example", {}), ("example", {"justify": True, "f_opt": 56}), ("nowait/ta011", {})],
)
def test_problems_pickle_and_take_any_method(source, arguments):
    problem = fastmh.load_problem(source, **arguments)
    copy = pickle.loads(pickle.dumps(problem))
    result = fastmh.minimize(problem, method="de", max_evals=500, seed=1)
    assert (copy.name, copy.f_opt, copy.decode(result.x).makespan) == (
        problem.name,
        problem.f_opt,
        result.fun,
    )


def test_a_schedule_may_be_overwritten_without_harm():
    problem = fastmh.load_problem("example")
    first = problem.decode(np.zeros(32))
    expected = first.to_csv()
    first.demands[:] = first.capacities[:] = first.starts[:] = 0
    assert problem.decode(np.zeros(32)).to_csv() == expected


def test_the_lower_bound_is_the_critical_path_or_a_resource_s_work():
    plan = made.Plan([2, 4, 4, 1], [[], [0], [0], [1, 2]], [[0], [3], [2], [0]], [5])
    assert problem_of(made.instance_of(made.as_csv(plan))).lower_bound == 2 + 4 + 1
    assert problem_of(made.instance_of(made.as_csv(plan._replace(capacities=[3])))).lower_bound == 2 + 7 + 1


def test_usage_matches_the_slow_count():
    plan = made.random_plan(1)
    schedule = problem_of(made.instance_of(made.as_csv(plan))).decode(np.zeros(12))
    times, usage = schedule.usage()
    assert (times[0], times[-1]) == (0, schedule.makespan)
    assert usage.tolist() == [
        made.use_at(plan, dict(enumerate(schedule.starts)), time) for time in times[:-1]
    ]


@pytest.mark.parametrize(
    ("source", "arguments", "error", "message"),
    [
        ("missing.sm", {}, FileNotFoundError, "cannot find the file 'missing.sm'"),
        (".", {}, ValueError, "is a folder"),
        (3, {}, TypeError, "path=3"),
        ("nowait/ta121", {}, ValueError, "unknown problem"),
        ("nowait/ta001", {"justify": True}, ValueError, "left out for a flow shop"),
        ("example", {"justify": "yes"}, TypeError, "justify='yes'"),
        ("example", {"instance": 1.5}, TypeError, "instance=1.5"),
        ("example", {"capacities": [4]}, TypeError, "a dict such as"),
        ("example", {"encoding": 8}, TypeError, "encoding=8"),
        ("example", {"f_opt": 48}, ValueError, "at least 49, a lower bound"),
    ],
)
def test_bad_arguments(source, arguments, error, message):
    with pytest.raises(error, match=message):
        fastmh.load_problem(source, **arguments)
