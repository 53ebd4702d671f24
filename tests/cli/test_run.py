import json
import os
import statistics
import subprocess
import sys

import pytest

import fastmh
from fastmh._driver.solve import solve
from tests.support.command import fastmh_command, refusal_of
from tests.support.interrupt import press_ctrl_c_when

SMALL = ("--dim", 4, "--max-evals", "1e3", "--seed", 7)
MODEL = """
import fastmh
from neighbour import CENTRE

problem = fastmh.Problem(lambda x: (x[0] - CENTRE) ** 2, [(0, 5)], "café", constraints=lambda x: 3 - x[0])
broken = fastmh.Problem(lambda x: 1 / 0, [(0, 5)], "broken")
hopeless = fastmh.Problem(lambda x: float("nan"), [(0, 5)], "hopeless")
if __name__ == "__main__":
    raise SystemExit("ran as a script")
"""


def as_json(*arguments):
    return json.loads(fastmh_command("run", *arguments, "--json").stdout)


@pytest.fixture
def model(tmp_path):
    (tmp_path / "neighbour.py").write_text("CENTRE = 2")
    (tmp_path / "model.py").write_text(MODEL, encoding="utf-8")
    return tmp_path / "model.py"


def test_every_run_can_be_replayed_whatever_the_threads():
    arguments = ("FBI", "classic/rastrigin", *SMALL, "--runs", 5, "--shift", 2, "--pop-size", 8)
    options = ("--option", "skip=a1", "--option", "skip=b1")
    one, three = (as_json(*arguments, *options, "--workers", count)["runs"] for count in (1, 3))
    assert [run["x"] for run in one] == [run["x"] for run in three]
    assert len({run["seed"] for run in one}) == 5
    problem = fastmh.get_problem("classic/rastrigin", 4, 2)
    again = fastmh.minimize(
        problem, method="fbi", max_evals=1000, pop_size=8, options={"skip": ["a1", "b1"]}, seed=one[3]["seed"]
    )
    assert (again.fun, again.nfev, again.x.tolist()) == (one[3]["fun"], one[3]["nfev"], one[3]["x"])


def test_the_summary_describes_the_runs():
    arguments = ("de", "classic/ackley", *SMALL, "--runs", 4)
    values = [run["fun"] for run in as_json(*arguments)["runs"]]
    shown = fastmh_command("run", *arguments)
    rows = dict(line.split()[:2] for line in shown.stdout.splitlines()[1:6])
    expected = (
        min(values),
        statistics.mean(values),
        statistics.median(values),
        max(values),
        statistics.stdev(values),
    )
    assert [float(rows[name]) for name in ("best", "mean", "median", "worst", "std")] == pytest.approx(
        expected
    )
    assert "evaluations per second" in shown.stdout
    assert "100%" in shown.stderr


@pytest.mark.parametrize(
    ("arguments", "warned"),
    [
        (("fbi", "classic/sphere"), True),
        (("fbi", "classic/sphere", "--shift", 0), False),
        (("de", "classic/sphere"), False),
        (("fbi", "engineering/wbp"), False),
    ],
)
def test_the_pull_to_the_origin_is_pointed_out(arguments, warned):
    assert ("--shift" in fastmh_command("run", *arguments, *SMALL).stderr) == warned


def test_ctrl_c_shows_what_was_found(monkeypatch):
    taken = {}

    def observed(problem, settings, seed, after_chunk):
        def watch(run_state, seconds):
            taken[seed] = seconds
            return after_chunk(run_state, seconds)

        return solve(problem, settings, seed, after_chunk=watch)

    monkeypatch.setattr("fastmh._driver.repeat.solve", observed)
    press_ctrl_c_when(lambda: len(taken) == 2 and min(taken.values()) > 0.3)
    shown = fastmh_command(
        "run", "de", "classic/sphere", "--runs", 9, "--max-evals", "1e10", "--workers", 2, "--json"
    )
    assert shown.exit_code == 130
    assert [run["stop"] for run in json.loads(shown.stdout)["runs"]] == ["interrupted"] * 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_problem(model, encoding):
    model.write_text(MODEL, encoding=encoding, newline="\r\n")
    found = as_json("de", f"{model}:problem", "--seed", 1)
    assert (found["problem"], found["best"]) == ("café", pytest.approx(1))


def test_a_name_survives_an_ascii_terminal(model):
    command = [sys.executable, "-m", "fastmh", "run", "de", f"{model}:problem"]
    shown = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert shown.stdout.startswith(rb"de on caf\xe9, D = 1")


def test_faults_in_a_users_file_are_named(model):
    assert "did you mean 'problem'" in refusal_of("run", "de", f"{model}:problme")
    assert "must be a fastmh.Problem" in refusal_of("run", "de", f"{model}:CENTRE")
    assert "name one, as in" in refusal_of("run", "de", model)
    assert "defines no fastmh.Problem" in refusal_of("run", "de", model.with_name("neighbour.py"))
    assert "dim=3" in refusal_of("run", "de", f"{model}:problem", "--dim", 3)
    assert "cannot find the file absent.py" in refusal_of("run", "de", "absent.py:problem")
    failed = fastmh_command("run", "de", f"{model}:broken", "--runs", 3)
    assert failed.exit_code == 1
    assert "(model.py, line 6): ZeroDivisionError" in failed.stderr
    assert "every value was NaN" in fastmh_command("run", "de", f"{model}:hopeless").stdout
    assert as_json("de", f"{model}:hopeless")["runs"][0]["fun"] is None
    model.write_text("import fastmh\nproblem = fastmh.Problem(sum, [(2, 1)])")
    assert "line 2: ValueError: bounds[0]" in refusal_of("run", "de", f"{model}:problem")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("fbl", "classic/sphere"), "did you mean 'fbi'"),
        (("fbi", "classic/spere"), "did you mean 'classic/sphere'"),
        (("fbi", "classic/sphere", "--runs", 0), "runs=0"),
        (("fbi", "classic/sphere", "--dim", "many"), "--dim"),
        (("fbi", "classic/sphere", "--max-evals", "lots"), "max-evals='lots'"),
        (("fbi", "classic/sphere", "--option", "skip"), "K=V"),
        (("fbi", "classic/sphere", "--option", "skip=a3"), "a1, a2, b1, b2"),
        (("fbi", "classic/sphere", "--option", "skip=a1,b1,b2"), "must remain"),
        (("fbi", "classic/sphere", "--pop-size", 10**12), "memory"),
        (("fbi", "cec2017/f1", "--shift", 1), "shift=1"),
    ],
)
def test_usage_errors(arguments, said):
    assert said in refusal_of("run", *arguments)
