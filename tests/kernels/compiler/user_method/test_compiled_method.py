"""A method compiles once, and is never served stale."""

import importlib
import logging
import sys
import types

import numba
import numpy as np
import pytest

import fastmh
from fastmh._user_io import fingerprint
from fastmh.kernels.compiler.user_method import compiled_method

STEP = np.array([1.0])
tuning = types.ModuleType("tests.tuning")
tuning.OFFSET = 0.0


@numba.njit
def step():
    return STEP[0] + tuning.OFFSET


@fastmh.method
def stepping(run, factor=1.0):
    run.lower[0] = factor * step()
    run.evaluate(run.lower)


@pytest.fixture
def outcome(caplog, monkeypatch, tmp_path):
    """The point that it evaluates, and how often it was compiled for that."""
    monkeypatch.setattr(compiled_method, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(compiled_method, "_compiled", {})

    def run(dim=1, **options):
        caplog.clear()
        with caplog.at_level(logging.INFO, "fastmh.compile"):
            result = fastmh.minimize(np.sum, [(-9, 9)] * dim, method=stepping, options=options)
        return result.x[0], caplog.messages.count("compiling stepping")

    return run


def test_one_compilation_serves_all_problems_options_and_processes(outcome, tmp_path):
    assert outcome() == (1.0, 1)
    assert outcome(dim=3, factor=2) == (2.0, 0)
    compiled_method._compiled.clear()
    assert outcome() == (1.0, 0)
    compiled_method._compiled.clear()
    (file,) = tmp_path.glob("methods/*")
    file.write_bytes(file.read_bytes()[:-9])
    assert outcome() == (1.0, 1)


def test_an_edit_to_what_it_reads_is_seen(outcome, monkeypatch):
    assert (step(), outcome()[0]) == (1.0, 1.0)
    monkeypatch.setitem(globals(), "STEP", np.array([2.0]))
    assert outcome()[0] == 2.0
    monkeypatch.setattr(tuning, "OFFSET", 0.5)
    assert outcome()[0] == 2.5
    monkeypatch.setitem(globals(), "step", lambda: 7.0)
    assert outcome()[0] == 7.0


def test_an_upgrade_of_an_installed_library_is_seen(outcome, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "LIBRARY_FOLDERS", (*fingerprint.LIBRARY_FOLDERS, str(tmp_path)))
    monkeypatch.syspath_prepend(tmp_path)
    for value in (2.0, 3.25):
        source = f"import numba\n@numba.extending.register_jitable\ndef step(): return {value}"
        (tmp_path / "installed.py").write_text(source)
        monkeypatch.delitem(sys.modules, "installed", raising=False)
        importlib.invalidate_caches()
        monkeypatch.setitem(globals(), "step", importlib.import_module("installed").step)
        compiled_method._compiled.clear()
        assert outcome() == (value, 1)
