import dataclasses

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fastmh
from fastmh.problems.problem import spec_of

COUNTS = (77, 403, 1000, 5000)


def staged(name, objective, **more):
    spec = spec_of(fastmh.Problem(objective, [(-1, 1)] * 2, **more))
    spec = dataclasses.replace(spec, space=dataclasses.replace(spec.space, milestones=COUNTS))
    return fastmh.Problem(spec, None, name, f_opt=0)


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_a_checkpoint_is_the_best_of_exactly_that_many_evaluations(tmp_path, updating):
    seen = []

    def falling(x):
        seen.append(1 / min(len(seen) + 1, 300))  # every evaluation gains, and then none
        return seen[-1]

    study = fastmh.run_study(
        [{"name": "de", "label": "de", "updating": updating}],
        staged("p", falling),
        runs=1,
        max_evals=1000,
        out=tmp_path,
    )
    made = np.minimum.accumulate(seen[-1000:])
    table = study.checkpoints()
    assert table.evaluations.tolist() == [77, 403, 1000] and table["mean"].tolist() == [
        made[76],
        made[402],
        made[999],
    ]
    assert {77, 403, 1000} < set(study.run("de", "p").history.nfev)


def test_every_file_shows_the_checkpoints_that_a_budget_reaches(tmp_path):
    problems = [
        staged("bowl", lambda x: x @ x),
        staged("narrow", lambda x: 1.0, constraints=lambda x: x @ x - 1e-12),
        "classic/sphere",
    ]
    methods = [
        {"name": "de", "pop_size": 8, "label": "long"},
        {"name": "de", "label": "short", "max_evals": 403},
    ]
    study = fastmh.run_study(methods, problems, 2, runs=5, max_evals=1200, out=tmp_path)
    fastmh.import_results(pd.DataFrame({"bowl": [1.0]}), tmp_path, method="theirs")
    page, table = (
        study.report().read_text("utf-8"),
        study.checkpoints().set_index(["problem", "evaluations", "method"]),
    )
    assert list(table.loc["bowl"].index) == [
        (77, "long"),
        (77, "short"),
        (403, "long"),
        (403, "short"),
        (1000, "long"),
    ]
    assert table.outcome["bowl", 403, "short"] == "win" and np.isnan(table["mean"]["narrow", 77, "long"])
    assert table["mean"]["bowl", 403, "short"] == study.summary()["mean"][1]
    for text in (page, (tmp_path / "tables.tex").read_text()):
        assert [f"At {count:,} evaluations" in text for count in COUNTS] == [True, True, True, False]
    assert len(pd.read_csv(tmp_path / "checkpoints.csv")) == len(table) == 10
    assert openpyxl.load_workbook(tmp_path / "results.xlsx")["checkpoints"].max_row == 11
