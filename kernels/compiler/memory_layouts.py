"""The C structures of NumPy and Numba that generated code reads by offset, and checks of those offsets.

Each check runs once in a process, before any such code does, whether it was compiled or loaded.
"""

import ctypes
import functools

import llvmlite.binding as llvm
import numba
import numpy as np

from ..._user_io.extras import UnfitLibraryError

ARRAY_DATA, ARRAY_NDIM, ARRAY_SHAPE = range(object.__basicsize__ // 8, object.__basicsize__ // 8 + 3)
"""The indices of three 8-byte words of an ndarray. They follow the header that every object has."""
REFCOUNT, DESTRUCTOR, DESTRUCTOR_INFO, DATA, SIZE, ALLOCATOR = _MEMINFO = range(6)
"""The indices of the 8-byte words of a MemInfo, the header of each block that Numba's runtime allocates."""

_PROBE_BYTES = 40


def word_at(address: int, index: int) -> int:
    return ctypes.c_uint64.from_address(address + 8 * index).value


def free_block(block: int) -> None:
    """Give a block back to Numba's runtime, which must be initialised."""
    ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(llvm.address_of_symbol("NRT_MemInfo_call_dtor"))(block)


@functools.cache
def check_array_layout() -> None:
    """Raise unless a sample ndarray has its fields where the kernels' entries read them."""
    probe = np.empty((3, 5))
    data, ndim, shape = (word_at(id(probe), index) for index in (ARRAY_DATA, ARRAY_NDIM, ARRAY_SHAPE))
    is_array = data == probe.ctypes.data and ndim % 2**32 == probe.ndim  # only then is `shape` safe to follow
    if not is_array or (word_at(shape, 0), word_at(shape, 1)) != probe.shape:
        raise UnfitLibraryError(
            f"fastmh cannot work with the installed NumPy {np.__version__}, whose arrays have another "
            "memory layout. Use a 64-bit Python with an earlier NumPy, or upgrade fastmh."
        )


@functools.cache
def check_meminfo_layout() -> None:
    """Raise unless a sample block of Numba's runtime, which must be initialised, has the expected header."""
    destructor = ctypes.CFUNCTYPE(None)(lambda: None)
    info = ctypes.cast(destructor, ctypes.c_void_p).value  # Numba stores it as its own destructor's argument
    allocate = llvm.address_of_symbol("NRT_MemInfo_alloc_dtor")
    prototype = ctypes.PYFUNCTYPE(ctypes.c_size_t, ctypes.c_size_t, ctypes.c_void_p)
    block = prototype(allocate)(_PROBE_BYTES, info) if allocate else 0
    data = block + 8 * len(_MEMINFO)
    expected = {REFCOUNT: 1, DESTRUCTOR_INFO: info, DATA: data, SIZE: _PROBE_BYTES, ALLOCATOR: 0}
    if not (block and word_at(block, DESTRUCTOR) and expected == {k: word_at(block, k) for k in expected}):
        raise UnfitLibraryError(
            f"fastmh cannot compile your method with the installed Numba {numba.__version__}, whose memory "
            "blocks have another layout. Install an earlier Numba, upgrade fastmh, or run the method as "
            "plain Python with @fastmh.method(compile=False)."
        )
    free_block(block)
