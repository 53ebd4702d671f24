import re
import shlex

import numba
import numpy as np
import pytest

import fastmh
from fastmh.study.plan.request import as_command, as_toml, parse_request, read_request
from fastmh.study.plan.study_plan import make_plan


def plan(**request):
    return make_plan({"methods": "fbi", "problems": "classic/sphere"} | request)


def cases(**request):
    return [(case.label, case.problem.dim, case.shift) for case in plan(**request).cases]


def own(name="own"):
    return fastmh.Problem(lambda x: float(x @ x), [(-1, 1)] * 2, name)


@pytest.mark.parametrize(
    "given", [7000, 7e3, "7000", "7,000", "7_000", "7e3", "1000D", "1000*D", "1e3 x d", "D*1000", "1,000*dim"]
)
def test_a_budget_is_a_number_or_a_multiple_of_the_dimension(given):
    assert plan(dims=7, max_evals=given).cells[0].settings.max_evals == 7000


def test_fixed_problems_keep_their_dimension_and_appear_once():
    found = cases(problems=["classic/sphere", "engineering/wbp", "CLASSIC/Sphere"], dims=np.array([2, 5, 2]))
    assert found == [("classic/sphere", 2, None), ("classic/sphere", 5, None), ("engineering/wbp", 4, None)]


def test_a_suite_leaves_out_what_is_withdrawn_or_undefined_and_says_so():
    assert {label for label, *_ in cases(problems="cec2017", dims=10)} == {
        f"cec2017/f{k}" for k in range(1, 31) if k != 2
    }
    (note,) = plan(problems="classic", dims=3).notes
    assert "D=3" in note and "classic/powell" in note


def test_centred_and_shifted_versions_stand_side_by_side():
    problems = ["classic/sphere", "engineering/wbp"]
    assert cases(problems=problems, dims=2, shift="none,1") == [
        ("classic/sphere", 2, None),
        ("classic/sphere+shift1", 2, 1),
        ("engineering/wbp", 4, None),
    ]
    assert cases(dims=2, shift=0) == [("classic/sphere", 2, 0)]


def test_a_methods_settings_beat_a_problems_which_beat_the_studys():
    made = plan(
        methods=["fbi", {"name": "fbi", "pop_size": 7, "max_evals": 70}],
        problems=["classic/sphere", {"name": "classic/ackley", "dim": 3, "pop_size": "3D", "max_evals": 90}],
        **{"dims": 2, "pop_size": 5, "max_evals": 50},
    )
    sizes = [(cell.settings.pop_size, cell.settings.max_evals) for cell in made.cells]
    assert sizes == [(5, 50), (7, 70), (9, 90), (7, 70)]
    assert made.variants[1].label == "fbi pop_size=7 max_evals=70"


def test_a_target_error_is_counted_from_each_optimum():
    made = plan(
        problems=["engineering/wbp", own(), {"name": "classic/sphere", "target": 3}], target_error=0.5
    )
    assert [case.target for case in made.cases] == [made.cases[0].problem.f_opt + 0.5, None, 3.0]
    assert "unknown" in made.notes[0]


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"methods": []}, "methods=[]"),
        ({"methods": "fbi,lshad"}, "did you mean 'lshade'"),
        ({"methods": [{"label": "a"}]}, "'name'"),
        ({"methods": [{"name": "fbi", "popsize": 5}]}, "did you mean 'pop_size'"),
        ({"methods": [{"name": "fbi", "options": 3}]}, "options=3"),
        ({"methods": [{"name": "fbi", "label": "\0"}]}, "printable"),
        ({"methods": [{"name": "fbi", "options": {"skip": "a1,b1,b2"}}]}, "must remain"),
        ({"methods": ["de", {"name": "fbi", "label": "de"}]}, "both labelled 'de'"),
        ({"problems": "classic/sphear"}, "did you mean 'classic/sphere'"),
        ({"problems": [len]}, "fastmh.Problem"),
        ({"problems": [own(), own()]}, "both called own"),
        ({"problems": fastmh.Problem(numba.njit(lambda x: x.nope), [(0, 1)], "p")}, "cannot compile p"),
        ({"problems": "missing.py:p"}, "cannot find"),
        ({"problems": "missing.sm"}, "missing.sm"),
        ({"problems": [{"name": "engineering/wbp", "dims": 9}]}, "dim=9"),
        ({"problems": [{"name": own(), "shift": 1}]}, "shift=1"),
        ({"problems": "engineering/wbp", "shift": 1}, "none of these"),
        ({"problems": "cec2022", "dims": [10, 30]}, "dims=30"),
        ({"dims": "10,ten"}, "dims='ten'"),
        ({"dims": 0}, "dims=0"),
        ({"runs": 0}, "runs=0"),
        ({"runs": 10**8, "dims": [2, 3]}, "the most is"),
        ({"seed": -1}, "seed=-1"),
        ({"max_evals": "lots"}, "'10000*D'"),
        ({"max_evals": "1,5"}, "max_evals='1,5'"),
        ({"pop_size": 2}, "fbi on classic/sphere (D=30): pop_size=2"),
        ({"target": 1, "target_error": 1}, "target=1"),
        ({"run": 3}, "did you mean 'runs'"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(request_, message):
    with pytest.raises((ValueError, TypeError, OSError), match=re.escape(message)):
        plan(**request_)


REQUEST = {
    "methods": ["de", {"name": "fbi", "label": 'é "a\\b"', "options": {"skip": ["a1"]}}],
    "problems": [{"name": "classic/sphere", "bounds": [-1.5, 1e30]}],
    "shift": ["none", 1],
    "max_evals": "100*D",
    "target_error": 1e-8,
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_request_survives_toml_however_it_is_saved(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_text(as_toml(REQUEST), encoding, newline=newline)
    assert read_request(tmp_path / "s.toml") == REQUEST


def test_keys_ignore_letter_case_and_hyphens():
    assert parse_request("Max-Evals = 5") == {"max_evals": 5}


@pytest.mark.parametrize(
    ("content", "message"), [(b"runs = 1\nseed", "not valid TOML"), (b"\n#\xe9", "line 2")]
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    (tmp_path / "s.toml").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_request(tmp_path / "s.toml")


def test_a_command_is_offered_only_where_flags_can_say_it():
    assert as_command(REQUEST, "out") is None
    command = as_command({"methods": ["de", "fbi"], "shift": [None, 1], "max_evals": "10*D"}, "my results")
    assert shlex.split(command)[2:] == [
        *("--methods", "de,fbi", "--shift", "none,1", "--max-evals", "10*D", "--out", "my results")
    ]
