import threading
from collections.abc import Callable
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import fastmh
from fastmh.kernels.compiler import (
    CompileError,
    Matrix,
    State,
    Vector,
    call,
    compile_together,
    kernel,
    prepare,
)
from fastmh.kernels.compiler.codecache import loading


class Holder(State):
    code: Callable[[float], float]


@kernel
def through(holder: Holder, x: float) -> float:
    return call(holder.code, x)


@kernel
def corner(table: Matrix, row: int, negate: bool) -> tuple[float, int, bool]:
    if row >= len(table):
        raise IndexError("no such row")
    return -table[row, -1] if negate else table[row, -1], table.size, negate


def scaling(factor):
    @kernel
    def scale(x: float) -> float:
        return factor * x

    return scale


def test_values_cross_the_entry_both_ways():
    table = np.arange(6.0).reshape(2, 3)
    assert corner(table, np.int64(1), np.True_) == (-5.0, 6, True)
    with pytest.raises(IndexError, match="no such row"):
        corner(table, 2, False)
    for wrong in ((table, "1", False), (table, 1), (table.T, 1, False)):
        with pytest.raises(TypeError):
            corner(*wrong)


def test_a_users_njit_function_calls_a_kernel_and_gets_its_exception():
    user = numba.njit(lambda table, row: corner(table, row, negate=True)[0])
    assert user(np.ones((1, 1)), 0) == -1
    with pytest.raises(IndexError, match="no such row"):
        user(np.ones((1, 1)), 1)


def test_a_state_waits_for_its_kernels_until_compiled_code_is_entered():
    first, second, third = scaling(2.0), scaling(3.0), scaling(4.0)
    holder = Holder(code=first)
    holder.code = second
    assert (first.loaded, second.loaded) == (None, None)
    assert through(holder, 1.0) == 3
    assert first.loaded is None
    assert numba.njit(lambda holder: call(holder.code, 1.0))(Holder(code=third)) == 4


def test_preparations_are_gathered():
    scale = scaling(2.0)
    with compile_together():
        prepare(scale)
        assert scale.loaded is None
    assert scale.loaded


def test_a_faulty_kernel_harms_only_its_own_state():
    @kernel
    def faulty(x: float) -> float:
        return x + "text"

    broken, sound = Holder(code=faulty), Holder(code=scaling(2.0))
    with pytest.raises(CompileError):
        through(sound, 1.0)
    assert through(sound, 1.0) == 2
    with pytest.raises(SystemError):
        through(broken, 1.0)


def test_a_kernel_can_print(capsys):
    @kernel
    def report(x: Vector) -> None:
        print("first", x[0])

    assert report(np.ones(1)) is None
    assert capsys.readouterr().out == "first 1.0\n"


def test_a_runs_clock_leaves_out_what_is_compiled_on_the_way(monkeypatch):
    now, compile_them = [0.0], loading.compile_missing

    def slowly(*arguments, **named):
        now[0] += 100
        compile_them(*arguments, **named)

    monkeypatch.setattr(loading, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(loading, "_this_thread", threading.local())
    monkeypatch.setattr(loading, "compile_missing", slowly)
    scale = scaling(2.0)
    result = fastmh.minimize(lambda x: scale(x[0]), [(0, 1)], method="de", max_evals=99, max_time=10)
    assert now[0] >= 100
    assert (result.stop, result.seconds) == ("max_evals", 0)
