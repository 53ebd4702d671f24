"""A library that lays its structures out differently is refused before compiled code reads them."""

import ctypes
import itertools
from types import SimpleNamespace

import llvmlite.binding as llvm
import numpy as np
import pytest
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

import fastmh
from fastmh._user_io.extras import UnfitLibraryError
from fastmh.kernels.compiler import memory_layouts
from fastmh.kernels.compiler.user_method import compiled_method
from fastmh.kernels.operators.ranking import best_index
from tests.support.fresh import ONE_KERNEL, start

HEADER = [0, 1, 2, 3, 4, 5]
SWAPS = [[{a: b, b: a}.get(k, k) for k in HEADER] for a, b in itertools.combinations(HEADER, 2)]
INSERTIONS = [[*HEADER[:k], None, *HEADER[k:]] for k in range(7)]


@pytest.fixture
def lay_out(monkeypatch):
    """Stand in for Numba's allocator with one whose header has the real words in this order."""
    rtsys.initialize(cpu_target.target_context)
    prototype = ctypes.PYFUNCTYPE(ctypes.c_size_t, ctypes.c_size_t, ctypes.c_void_p)
    real = prototype(llvm.address_of_symbol("NRT_MemInfo_alloc_dtor"))
    free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(llvm.address_of_symbol("NRT_MemInfo_call_dtor"))
    header = (ctypes.c_uint64 * 8)()

    def replace(order):
        @prototype
        def allocate(size, destructor):
            block = real(size, destructor)
            words = (ctypes.c_uint64 * 6).from_address(block)[:]
            words[words.index(block + 48)] = ctypes.addressof(header) + 8 * len(order)
            free(block)
            header[: len(order)] = [0 if k is None else words[k] for k in order]
            return ctypes.addressof(header)

        symbols = SimpleNamespace(address_of_symbol=lambda _: ctypes.cast(allocate, ctypes.c_void_p).value)
        monkeypatch.setattr(memory_layouts, "llvm", symbols)
        monkeypatch.setattr(memory_layouts, "free_block", lambda block: None)
        memory_layouts.check_meminfo_layout.cache_clear()

    yield replace
    memory_layouts.check_meminfo_layout.cache_clear()


def test_every_moved_or_added_word_of_a_block_is_noticed(lay_out):
    lay_out(HEADER)
    memory_layouts.check_meminfo_layout()
    for order in SWAPS + INSERTIONS:
        lay_out(order)
        with pytest.raises(UnfitLibraryError, match=r"another layout.*compile=False"):
            memory_layouts.check_meminfo_layout()


def sampling(run):
    run.evaluate(run.lower + 1.0)


def test_a_method_is_refused_whether_it_is_cached_or_not(lay_out, monkeypatch, tmp_path):
    def best(folder, **settings):
        monkeypatch.setattr(compiled_method, "cache_folder", lambda: tmp_path / folder)
        monkeypatch.setattr(compiled_method, "_compiled", {})
        return fastmh.minimize(np.sum, [(0, 9)], method=fastmh.method(**settings)(sampling)).fun

    assert best("warm") == 1
    assert list(tmp_path.glob("warm/methods/*"))
    lay_out(SWAPS[0])
    for folder in ("warm", "cold"):
        with pytest.raises(UnfitLibraryError, match="another layout"):
            best(folder)
    assert best("cold", compile=False) == 1


@pytest.mark.parametrize("name", ["ARRAY_DATA", "ARRAY_NDIM", "ARRAY_SHAPE"])
def test_a_wrong_offset_into_an_array_is_noticed(monkeypatch, name):
    check = memory_layouts.check_array_layout.__wrapped__
    check()
    monkeypatch.setattr(memory_layouts, name, getattr(memory_layouts, name) + 1)
    with pytest.raises(UnfitLibraryError, match="another memory layout"):
        check()


def test_a_cached_kernel_is_not_run_on_arrays_of_another_layout():
    assert best_index(np.zeros(1)) == 0
    shift = "from fastmh.kernels.compiler import memory_layouts; memory_layouts.ARRAY_SHAPE += 1"
    shown, said = start(["-c", shift + ONE_KERNEL], compiled_method.cache_folder()).communicate()
    assert not shown
    assert "whose arrays have another memory layout" in said.splitlines()[-1]
    assert "Compiling" not in said
