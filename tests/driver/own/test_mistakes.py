"""A method that goes wrong is told where, and can always be stopped."""

import contextlib
import threading

import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

import fastmh
from fastmh._driver.own import supervisor
from fastmh._driver.settings import read_settings
from fastmh._driver.solve import solve
from fastmh.problems.problem import spec_of
from tests.support import own_methods as own
from tests.support.interrupt import press_ctrl_c_when
from tests.support.own_methods import both, plain, wayward

BOX = [(-3.0, 5.0)] * 4
either_way = pytest.mark.parametrize("method", both(wayward), ids=["compiled", "plain"])
ENDLESS = [(wayward, own.SPINS), (wayward, own.SPINS_IN_A_HELPER), (plain(wayward), own.SPINS)]


def run(method, fault, fun=np.sum, **more):
    return fastmh.minimize(fun, BOX, method=method, options={"fault": fault}, **more)


@pytest.mark.parametrize(
    ("fault", "kind", "words"),
    [
        (own.GIVES_NAN, ValueError, r"NaN coordinate.*in wayward: run.evaluate\(x \* np.nan\)"),
        (own.GIVES_TOO_FEW, ValueError, r"length is not run.dim.*run.evaluate\(x\[1:\]\)"),
        (own.OVERRUNS, IndexError, r"own_methods.py, line \d+, in wayward: x\[run.dim\] = 0.0"),
        (own.OVERRUNS_IN_A_HELPER, IndexError, r"in item_at: return values\[index\]"),
        (own.PICKS_TOO_FAR, IndexError, r"out of bounds.*np.full"),
        (own.MASKS_TOO_FEW, IndexError, r"mask's shape.*x\[x\[1:\] > 0\]"),
        (own.ADDS_TOO_FEW, ValueError, r"shapes do not fit.*x \+= x\[1:\]"),
        (own.ASKS_FOR_EVER, RuntimeError, "without calling run.evaluate"),
    ],
)
def test_a_fault_in_compiled_code_names_its_line(fault, kind, words):
    with pytest.raises(kind, match=words):
        run(wayward, fault)


@either_way
def test_no_except_outlasts_the_budget_or_hides_an_error(method):
    assert run(method, own.SWALLOWS, max_evals=9).nfev == 9
    mine, calls = KeyError("mine"), []

    def fails_later(x):
        calls.append(x)
        if len(calls) == 3:
            raise mine
        return 0.0

    with pytest.raises(KeyError) as caught:
        run(method, own.SWALLOWS, fails_later)
    assert (caught.value, mine.args, len(calls)) == (mine, ("mine",), 3)


def test_a_library_may_swallow_everything_or_dress_it_up():
    @fastmh.method(compile=False)
    def deaf(run):
        while True:
            with contextlib.suppress(BaseException):
                run.evaluate(run.lower)

    @fastmh.method(compile=False)
    def dressing(run):
        try:
            while True:
                run.evaluate(run.lower)
        except BaseException as error:
            raise RuntimeError("the objective failed") from error

    for method in (deaf, dressing):
        result = fastmh.minimize(np.sum, BOX, method=method, max_evals=9)
        assert (result.nfev, result.stop) == (9, "max_evals")


def test_the_end_of_a_run_frees_its_arrays():
    def blocks_held():
        counts = rtsys.get_allocation_stats()
        return counts.mi_alloc - counts.mi_free, counts.mi_alloc

    run(wayward, own.HOLDS_ARRAYS, max_evals=5)
    _nrt_python.memsys_enable_stats()
    try:
        held, allocated = blocks_held()
        run(wayward, own.HOLDS_ARRAYS, max_evals=50)
        assert blocks_held()[1] > allocated
        assert blocks_held()[0] == held
    finally:
        _nrt_python.memsys_disable_stats()


@pytest.mark.parametrize(("method", "fault"), ENDLESS)
def test_max_time_ends_a_loop_that_never_evaluates(method, fault):
    assert run(method, fault, max_time=0.01).stop == "max_time"


@pytest.mark.parametrize(("method", "fault"), ENDLESS)
def test_ctrl_c_ends_it_too(method, fault, monkeypatch):
    looked, look = threading.Event(), supervisor.Supervisor.check

    def noted_look(self):
        if self._state.engine.nfev:
            looked.set()
        return look(self)

    monkeypatch.setattr(supervisor.Supervisor, "check", noted_look)
    press_ctrl_c_when(looked.is_set)
    result = run(method, fault)
    assert (result.stop, result.nfev) == ("interrupted", 1)


@pytest.mark.parametrize(("method", "fault"), ENDLESS)
def test_it_gets_a_warning_and_an_observer_can_end_it_on_any_thread(method, fault, monkeypatch):
    monkeypatch.setattr(supervisor, "IDLE_SECONDS", 0.01)
    problem, warned, results = fastmh.Problem(np.sum, BOX), [], []
    settings = read_settings(spec_of(problem), method, options={"fault": fault})
    thread = threading.Thread(
        target=lambda: results.append(
            solve(spec_of(problem), settings, 1, after_chunk=lambda *_: warned, warn=warned.append)
        ),
        daemon=True,
    )
    thread.start()
    thread.join()
    assert results[0].stop == "interrupted"
    assert "has not called run.evaluate" in warned[0]


def misspelt(run):
    run.evalute(run.lower)


def unknown_draw(run):
    return run.rng.beta(1, 2)


def two_types(run):
    total = run.sample(2)
    for _ in range(run.dim):
        total = run.lower
    run.evaluate(total)


def batch(run):
    run.evaluate(np.zeros((2, 4)))


def fresh_generator(run):
    return np.random.default_rng(1)


def unsupported():
    return np.polyfit(np.ones(2), np.ones(2), 1)


def calls_unsupported(run):
    unsupported()


def imports(run):
    import time

    return time.time()


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (misspelt, r"line \d+, in misspelt: run.evalute.*run has no evalute"),
        (unknown_draw, "run.rng has no beta"),
        (two_types, "total holds .* keeps one type"),
        (batch, r"in batch: run.evaluate.*take one point.*evaluate_all"),
        (fresh_generator, "Draw from run.rng"),
        (calls_unsupported, r"in unsupported: return np.polyfit.*polyfit"),
        (imports, "in imports: import time.*move it to the top"),
    ],
)
def test_what_does_not_compile_names_the_line_and_the_way_out(function, words):
    with pytest.raises(TypeError, match=f"(?s){words}.*compile=False") as caught:
        fastmh.minimize(np.sum, BOX, method=fastmh.method(function))
    assert len(str(caught.value).splitlines()) == 4
