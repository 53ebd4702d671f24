"""`fastmh check`, and a user's method in `run` and `list`."""

import functools
import json

import pytest

from fastmh.check import centre_bias, contract
from fastmh.check.method_under_test import MethodUnderTest
from fastmh.check.verdict import verdict
from tests.support.command import fastmh_command, refusal_of

METHODS = '''
import itertools
import fastmh

clock = itertools.count()

@fastmh.method(compile=False)
def shrinking(run, to_middle=False):
    """It heads for one place."""
    centre = (run.lower + run.upper) / 2 * to_middle
    for share in (1, 1e-3, 1e-6):
        run.evaluate(centre + share * run.rng.random(run.dim))

@fastmh.method(compile=False)
def unseeded(run):
    run.evaluate(run.lower + 1 / (2 + next(clock)))

@fastmh.method(compile=False)
def needs_two(run):
    run.evaluate(run.sample(1)[0] * run.upper[1])

@fastmh.method(compile=False)
def idle(run):
    pass

@fastmh.method
def untypable(run):
    return run.optimum
'''


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.setattr(centre_bias, "CentreBias", functools.partial(centre_bias.CentreBias, runs=1))
    monkeypatch.setattr("fastmh.cli.check._SECONDS", 1e6)
    (tmp_path / "mine.py").write_text(METHODS)
    return tmp_path / "mine.py"


def checked(*arguments):
    result = fastmh_command("check", *arguments)
    return result.exit_code, " ".join(result.stdout.split())


@pytest.mark.parametrize(("to_middle", "place"), [("false", "origin"), ("true", "middle of the box")])
def test_it_tells_what_a_method_is_pulled_to(mine, to_middle, place):
    status, text = checked(f"{mine}:shrinking", "--option", f"to_middle={to_middle}")
    assert status == 0
    assert "Verdict: shrinking passes all 10 checks" in text
    assert "returned after 3 of 1,501" in text
    assert f"It is pulled to the {place}," in text


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("unseeded", "FAILS seeds with seed 1 twice: it took two paths"),
        (
            "needs_two",
            "FAILS bounds with one variable: IndexError: index 1 is out of bounds",
        ),
        ("idle", "on result. Its pull was not measured"),
    ],
)
def test_a_breach_is_named(mine, name, words):
    status, text = checked(f"{mine}:{name}")
    assert status == 1
    assert words in text


def test_one_of_ours_passes_and_shows_no_pull():
    findings = list(contract.ContractChecks(MethodUnderTest("de")).run_all())
    text = verdict("de", findings, centre_bias.CentreBias(MethodUnderTest("de"), runs=1))
    assert "de passes all 10 checks" in text
    assert "It shows no pull" in text


def test_what_cannot_be_checked_is_refused(mine):
    assert "line 28, in untypable: return run.optimum" in refusal_of("check", f"{mine}:untypable")
    assert "several methods" in refusal_of("check", mine)
    assert "did you mean 'idle'" in refusal_of("check", f"{mine}:idel")
    assert "must be a @fastmh.method" in refusal_of("check", f"{mine}:clock")


def test_run_and_list_take_a_method_in_a_file(mine):
    printed = json.loads(fastmh_command("run", f"{mine}:shrinking", "classic/sphere", "--json").stdout)
    assert (printed["method"], printed["runs"][0]["stop"]) == ("shrinking", "returned")
    assert "compile=False" in refusal_of("run", f"{mine}:untypable", "classic/sphere")
    failed = fastmh_command("run", f"{mine}:needs_two", "classic/sphere", "--dim", 1)
    assert (failed.exit_code, "(mine.py, line 20): IndexError" in failed.stderr) == (1, True)
    listed = fastmh_command("list", "methods", f"{mine}:shrinking").stdout
    assert "It heads for one place." in listed
    assert "--option to_middle=" in listed
