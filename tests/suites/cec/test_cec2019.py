"""CEC2019 against values of the organisers' C++, and the caveat that its f1 carries."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import fastmh
from fastmh.problems.problem import spec_of
from fastmh.suites.cec.data import VARIABLE, data_folder
from fastmh.suites.registry import problem_caveats
from tests.support.command import fastmh_command

# Each function has pairs of an official value and its point.
OFFICIAL = json.loads(Path(__file__).with_name("cec2019_values.json").read_text(encoding="utf-8"))
UNSHIFTED = {"f1": (9, 8192), "f2": (16, 16384), "f3": (18, 4)}
CAVEAT = "cec2019/f1: The official function is solved by x = 0"


@pytest.mark.parametrize("name", OFFICIAL)
def test_values_box_and_optimum(name):
    if name not in UNSHIFTED:
        pytest.importorskip("minionpy")
    problem = pickle.loads(pickle.dumps(fastmh.get_problem(f"cec2019/{name}")))
    values, points = zip(*OFFICIAL[name], strict=True)
    np.testing.assert_allclose(problem(points), values, rtol=1e-10)
    dim, limit = UNSHIFTED.get(name, (10, 100))
    assert problem.bounds.tolist() == [[-limit, limit]] * dim
    assert problem.f_opt == 1 == pytest.approx(problem(problem.x_opt), abs=1e-11)
    assert spec_of(problem).error_floor == 1e-9
    with pytest.raises(ValueError, match="shift=1 is not allowed"):
        fastmh.get_problem(problem.name, shift=1)


def test_the_suite_is_in_order():
    assert fastmh.list_problems("cec2019") == [f"cec2019/f{number}" for number in range(1, 11)]


@pytest.mark.parametrize("name", UNSHIFTED)
def test_the_first_three_need_no_data_and_keep_nan(name, tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    problem = fastmh.get_problem(f"cec2019/{name}")
    assert np.isnan(problem([np.nan, *problem.x_opt[1:]]))


def test_another_suites_data_is_refused(tmp_path, monkeypatch):
    pytest.importorskip("minionpy")
    shutil.copy(data_folder("cec2019") / "shift_data_4.txt", tmp_path)
    shutil.copy(data_folder("cec2017") / "M_4_D10.txt", tmp_path)
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    with pytest.raises(ValueError, match=r"M_4_D10\.txt does not hold cec2019's numbers"):
        fastmh.get_problem("cec2019/f4")


@pytest.mark.parametrize("name", ["f1", "f2"])
def test_runs_and_studies_carry_the_caveat_of_f1_alone(name, tmp_path):
    run = fastmh_command("run", "de", f"cec2019/{name}", "--max-evals=60", "--json")
    assert json.loads(run.stdout)["f_opt"] == 1
    problems = [{"name": f"cec2019/{name}", "label": "renamed"}]
    page = fastmh.run_study("de", problems, runs=2, max_evals=60, workers=1, out=tmp_path).report()
    for text in (run.stderr, page.read_text("utf-8"), page.with_name("tables.tex").read_text("utf-8")):
        assert (CAVEAT in text) == (name == "f1")


def test_a_stored_problem_that_this_version_lacks_has_no_caveat():
    (caveat,) = problem_caveats(["later/f1", "cec2019/f11", "cec2019/f1", "cec2019/f1"])
    assert caveat.startswith(CAVEAT)
