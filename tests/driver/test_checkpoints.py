"""Pickled optimizers: the released formats, and the fallback when a method has changed."""

import contextlib
import dataclasses
import importlib
import json
import pickle
import pickletools
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import fastmh

MAY_IMPROVE = {"auto", "lsgo", "list_ga", "block_ils"}
BOX = [(-3, 4)] * 3
PATHS = json.loads(Path(__file__).with_name("optimizers_paths.json").read_text(encoding="utf-8"))


def archive(name):
    with zipfile.ZipFile(Path(__file__).with_name(name)) as stored:
        return {each: stored.read(each) for each in stored.namelist()}


def load(pickled, recwarn):
    """The optimizer, and whether it had to start its search again. No named method does."""
    recwarn.clear()
    optimizer = pickle.loads(pickled)
    restarted = any("starts again from that point" in str(each.message) for each in recwarn)
    assert optimizer.result.method in MAY_IMPROVE or not restarted
    return optimizer, restarted


def finish(optimizer, values=lambda points: ((points - 0.7) ** 2).sum(axis=1)):
    while not optimizer.done:
        optimizer.tell(values(optimizer.ask()))
    return optimizer.result


@pytest.mark.parametrize("method", archive("optimizers_format1.zip"))
def test_every_method_of_format_1_goes_on(method, recwarn):
    """Each was stopped between ask and tell."""
    optimizer, _ = load(archive("optimizers_format1.zip")[method], recwarn)
    before, after = optimizer.result, finish(optimizer, lambda points: (points**2).sum(axis=1))
    assert 150 <= before.nfev < after.nfev == 400
    assert (after.method, after.fun) == (method, (after.x**2).sum())
    assert after.fun <= before.fun
    assert np.array_equal(after.history[1][: len(before.history[1]) - 1], before.history[1][:-1])


@pytest.mark.parametrize(("version", "method"), [(key, name) for key in PATHS for name in PATHS[key]])
def test_every_named_method_goes_on_along_the_path_that_it_had(version, method, recwarn):
    """Version 0.2 recorded the best value and the sum of all points, which any other path would change."""
    name = "optimizers_format1.zip" if version == "format1" else "optimizers_format2_methods.zip"
    sums = []

    def values(points):
        sums.append(abs(points).sum())
        return ((points - 0.7) ** 2).sum(axis=1)

    result = finish(load(archive(name)[method], recwarn)[0], values)
    assert [result.fun, sum(sums)] == pytest.approx(PATHS[version][method], rel=1e-6)


def stored_cases():
    for name in ("optimizers_format1_settings.zip", "optimizers_format2.zip"):
        files = archive(name)
        for case, expected in json.loads(files["expected.json"]).items():
            yield pytest.param(case, files[case], expected, id=f"{name[11:18]}-{case}")


@pytest.mark.parametrize(("case", "pickled", "expected"), list(stored_cases()))
def test_options_constraints_and_the_open_batch_are_kept(case, pickled, expected, recwarn):
    if case == "pso-pvp" and sys.version_info[:2] != (3, 11):
        pytest.skip("format 1 holds the bytecode of a built-in problem's lambda")
    optimizer, restarted = load(pickled, recwarn)
    batch = optimizer.ask()
    assert (optimizer.result.nfev, optimizer.result.fun) == (expected["nfev"], expected["fun"])
    assert (len(batch), batch[:2].tolist()) == (expected["rows"], expected["batch"])
    if case in ("list_ga", "block_ils"):
        result = finish(optimizer, lambda points: np.full(len(points), 1e9))
        assert result.fun == expected["fun"]
        return
    result = finish(optimizer, fastmh.get_problem("engineering/pvp")) if "pvp" in case else finish(optimizer)
    assert result.feasible
    if not restarted:
        assert result.x == pytest.approx(expected["last_x"], rel=1e-6)


def begun(method="fbi", **arguments):
    optimizer = fastmh.Optimizer(BOX, method, max_evals=900, seed=1, pop_size=10, **arguments)
    for _ in range(6):
        optimizer.tell(((optimizer.ask() - 0.7) ** 2).sum(axis=1))
    return optimizer


@pytest.mark.parametrize("bounds", [BOX, "engineering/pvp", "nowait/ta001"])
def test_a_pickle_names_nothing_private(bounds):
    optimizer = fastmh.Optimizer(fastmh.get_problem(bounds) if isinstance(bounds, str) else bounds, "de")
    operations = list(pickletools.genops(pickle.dumps(optimizer, protocol=3)))
    assert {name for code, name, _ in operations if code.name == "GLOBAL"} == {"fastmh Optimizer"}


@contextlib.contextmanager
def revised(method):
    module = importlib.import_module(f"fastmh.kernels.methods.{method}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "METHOD", dataclasses.replace(module.METHOD, revision=99))
        yield


@pytest.mark.parametrize("asked", [False, True])
def test_a_changed_method_goes_on_from_the_best_point_with_a_warning(asked):
    optimizer = begun(constraints=lambda x: 1 - x[0], integrality=[0, 1, 0], options={"skip": ["a2"]})
    batch = optimizer.ask() if asked else None
    pickled, before = pickle.dumps(optimizer), optimizer.result
    with revised("fbi"):
        with pytest.warns(UserWarning, match="fbi has changed since fastmh"):
            resumed = pickle.loads(pickled)
        resumed = pickle.loads(pickle.dumps(resumed))
        now = resumed.result
        assert (now.nfev, now.nit, now.fun, now.seed) == (before.nfev, before.nit, before.fun, 1)
        assert np.array_equal(now.history, before.history)
        if asked:
            assert np.array_equal(resumed.ask(), batch)
            resumed.tell(((batch - 0.7) ** 2).sum(axis=1))
        assert np.array_equal(resumed.ask()[0], resumed.result.x)
        result = finish(resumed)
    assert (result.nfev, result.x[1]) == (900, 1)
    assert result.fun == pytest.approx(0.18, abs=0.01)


def test_a_newer_pickle_is_refused():
    with pytest.raises(ValueError, match="format 99 by a newer fastmh"):
        begun().__setstate__({"format": 99})
