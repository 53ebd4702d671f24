import sys
import threading

import numba
import numpy as np
import pytest

import fastmh
from fastmh._driver.seeds import run_seed
from fastmh.study.plan.study_plan import make_plan
from fastmh.study.runners.execute import execute

from ..helpers import SMALL, bowl, contents, query, small_study, stored_count


def test_every_run_is_what_minimize_gives_for_its_seed(tmp_path):
    methods = ["de", {"name": "fbi", "label": "few", "pop_size": 6, "options": {"skip": ["a1"]}}]
    study = small_study(tmp_path, methods=methods, shift=2, seed=5)
    problem = fastmh.get_problem("classic/rastrigin", 3, shift=2)
    assert len(study.runs()) == 6
    for row in study.runs().itertuples():
        stored = study.run(row.method, row.problem, row.run)
        result = fastmh.minimize(problem, **stored.arguments)
        assert row.seed == result.seed == run_seed(5, "classic/rastrigin", 3, row.run)
        assert (row.fun, row.nfev, list(stored.x)) == (result.fun, 300, list(result.x))
        latest = np.searchsorted(stored.history.nfev, result.history.nfev, side="right") - 1
        assert list(stored.history.fun[latest]) == list(result.history.fun)


def test_growing_a_study_changes_no_result_and_repeats_no_run(tmp_path):
    small_study(tmp_path / "grown", methods="de", runs=2, workers=1)
    before = query(tmp_path / "grown", "SELECT * FROM runs")
    small_study(tmp_path / "grown", dims=[2, 3], runs=4, workers=3)
    small_study(tmp_path / "grown", runs=1)
    small_study(tmp_path / "whole", dims=[3, 2], runs=4, workers=1)
    assert contents(tmp_path / "grown") == contents(tmp_path / "whole")
    assert set(before) < set(query(tmp_path / "grown", "SELECT * FROM runs"))  # with their times
    assert "16 of 16 runs" in repr(fastmh.open_study(tmp_path / "grown"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed=0 there, but 1 here"),
        ({"max_evals": 301}, "max_evals=300 there"),
        ({"max_evals": 301, "methods": "lshade"}, "max_evals=300 there"),
        ({"pop_size": 9}, "pop_size=50 there"),
        ({"shift": 1}, "shift=None there"),
        ({"target_error": 1e-8}, "target=None there"),
        ({"problems": [{"name": "classic/rastrigin", "bounds": [-1, 1]}]}, "bounds="),
        ({"methods": [{"name": "de", "label": "fbi"}]}, "method='fbi' there"),
        ({"methods": [{"name": "fbi", "label": "fbi", "options": {"skip": "a1"}}]}, "skip="),
    ],
)
def test_a_contradiction_is_refused_and_changes_nothing(tmp_path, change, message):
    small_study(tmp_path)
    before = (tmp_path / "study.sqlite").read_bytes()
    with pytest.raises(ValueError, match=f"contradict.*{message}"):
        small_study(tmp_path, runs=5, **change)
    assert (tmp_path / "study.sqlite").read_bytes() == before


def hole(x):
    return 1.0 if abs(x).max() < 0.1 else -1.0


@pytest.mark.parametrize(
    "changed",
    [
        bowl(1e-3, constraints=lambda x: -1.0),
        bowl(bounds=(-1, 2), constraints=lambda x: -1.0),
        bowl(constraints=lambda x: x[0]),
        bowl(constraints=hole),  # only near the optimum
        bowl(constraints=lambda x: -1.0, integrality=[True, False]),
        bowl(),
    ],
)
def test_a_users_problem_that_changed_is_refused(tmp_path, changed):
    for runs in (1, 2):
        small_study(tmp_path, problems=bowl(constraints=lambda x: -1.0), runs=runs, pop_size=10)
    with pytest.raises(ValueError, match="contradict"):
        small_study(tmp_path, problems=changed, pop_size=10)


def test_a_noisy_problem_resumes(tmp_path):
    rng = np.random.default_rng(0)
    noisy = fastmh.Problem(lambda x: float(x @ x) + rng.random(), [(-1, 1)] * 2)
    small_study(tmp_path, problems=noisy, runs=1)
    assert len(small_study(tmp_path, problems=noisy, runs=2).runs()) == 4


def test_compiled_and_vectorized_objectives_run(tmp_path):
    problems = [
        fastmh.Problem(numba.njit(lambda x: x[0] ** 2), [(-1, 1)], "compiled"),
        fastmh.Problem(lambda points: points[:, 0] ** 2, [(-1, 1)], "batch", vectorized=True),
    ]
    runs = small_study(tmp_path, problems=problems).runs()
    assert len(runs) == 12 and runs.fun.max() < 0.01 and runs.error.isna().all()


def test_a_python_objective_is_called_from_one_thread_unless_asked(tmp_path):
    threads = set()
    problem = fastmh.Problem(lambda x: threads.add(threading.current_thread()) or 0.0, [(0, 1)])
    small_study(tmp_path, problems=problem, runs=20)
    assert len(threads - {threading.current_thread()}) == 1


@pytest.mark.parametrize("fail", [lambda: 1 / 0, sys.exit, lambda: "text"])
def test_runs_that_raise_are_recorded_and_tried_again(tmp_path, fail):
    broken = fastmh.Problem(lambda x: fail(), [(-1, 1)] * 2, "bowl")
    with pytest.warns(UserWarning, match="6 of 12 runs raised"):
        study = small_study(tmp_path, problems=[broken, "classic/sphere"])
    assert set(study.runs().problem) == {"classic/sphere"}
    assert len(study.failures()) == 6 and study.failures().traceback.str.contains("Traceback").all()
    study = small_study(tmp_path, problems=[bowl(bounds=(-2, 2)), "classic/sphere"])  # mended
    assert (len(study.runs()), len(study.failures())) == (12, 0)


def test_a_compiled_objective_that_raises_on_a_thread_is_recorded(tmp_path):
    with pytest.warns(UserWarning, match="6 of 6 runs raised.*ZeroDivisionError"):
        small_study(tmp_path, problems=fastmh.Problem(numba.njit(lambda x: 1 // int(x[0])), [(0, 0.5)]))


def test_a_passing_fault_leaves_no_trace_after_a_repeat(tmp_path):
    calls = iter(range(10**9))
    flaky = fastmh.Problem(lambda x: 0 / (next(calls) - 400) + float(x @ x), [(-1, 1)] * 2, "bowl")
    with pytest.warns(UserWarning, match="1 of 6 runs raised.*ZeroDivisionError"):
        assert small_study(tmp_path, problems=flaky).compare().outcome.tolist() == ["untested"]
    study = small_study(tmp_path, problems=flaky)
    assert (len(study.runs()), len(study.failures())) == (6, 0)


def test_a_target_ends_runs_early_and_defines_success(tmp_path):
    study = small_study(tmp_path, problems="classic/sphere", max_evals=10**5, target_error=1.0)
    assert study.runs().nfev.max() < 10**4 and study.runs().error.between(1e-8, 1).all()
    assert study.summary().success_rate.tolist() == [1, 1]


def test_what_progress_reports_is_on_disk_and_a_stop_stores_no_partial_run(tmp_path):
    endless = {"name": "classic/sphere", "max_evals": 10**13}
    plan = make_plan(SMALL | {"problems": ["classic/rastrigin", endless]})
    stop, seen, ends = threading.Event(), [], []

    def watch(progress):
        seen.append((progress.stored, stored_count(tmp_path)))
        if progress.stored == 2:
            stop.set()

    def work():
        ends.append(execute(plan, tmp_path, workers=2, stop=stop, on_progress=watch))

    thread = threading.Thread(target=work)
    thread.start()
    thread.join(60)
    assert ends[0].is_stopped and seen[0] == (0, 0) and seen[-1] == (2, 2)
    assert {key[1] for key in contents(tmp_path)} == {"classic/rastrigin"}


def test_an_objective_that_raises_keyboard_interrupt_stops_the_study(tmp_path):
    def interrupting(x):
        if threading.current_thread() is not threading.main_thread():
            raise KeyboardInterrupt
        return 0.0

    with pytest.raises(KeyboardInterrupt):
        small_study(tmp_path, problems=fastmh.Problem(interrupting, [(0, 1)]))
    assert "0 of 6 runs>" in repr(fastmh.open_study(tmp_path))


def test_a_bad_plan_makes_no_folder(tmp_path):
    for change in ({"methods": "fbi,nope"}, {"workers": 0}, {"workers": 2, "scheduler": "unused"}):
        with pytest.raises(ValueError):
            small_study(tmp_path / "out", **change)
    assert not (tmp_path / "out").exists()
