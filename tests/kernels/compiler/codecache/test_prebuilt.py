import pickle

import pytest

from fastmh.kernels.compiler import prepare
from fastmh.kernels.compiler.codecache import ahead_of_time, prebuilt
from fastmh.kernels.compiler.codecache.cache import read_checked, write_checked
from fastmh.kernels.compiler.codecache.target import Target
from fastmh.kernels.operators.ranking import best_index
from tests.support.fresh import COMPILED, use_one_kernel

AVX2 = Target(["linux"], "x86-64-v3", "+avx2,+fma")
AVX512 = Target(["linux"], "x86-64-v4", "+avx2,+fma,+avx512f")
HASWELL = Target(["linux"], "haswell", "+avx2,+fma,+aes,-avx512f")
ZEN4 = Target(["linux"], "znver4", "+avx2,+fma,+avx512f,+sse4a,+clzero")
ICELAKE = Target(["linux"], "icelake-server", "+avx2,+fma,+avx512f,-sse4a")


@pytest.mark.parametrize(
    ("built", "portable", "here", "expected"),
    [
        (AVX2, True, HASWELL, True),
        (AVX512, True, ZEN4, True),
        (AVX512, True, HASWELL, False),
        (AVX2, True, ZEN4, False),
        (AVX2, True, HASWELL._replace(features="+avx2,-fma"), False),
        (AVX2, True, HASWELL._replace(system=["darwin"]), False),
        (ZEN4, True, ICELAKE, False),
        (ICELAKE, True, ZEN4, True),
        (ZEN4, True, ZEN4._replace(processor="znver3", features="+avx2,+fma,+avx512f,+sse4a"), True),
        (Target(["linux"], "neoverse-v1", "+neon"), False, Target(["linux"], "cortex-a72", "+neon"), False),
        (Target(["linux"], "generic", ""), True, Target(["linux"], "cortex-a72", "+neon"), True),
    ],
)
def test_which_processors_fit(built, portable, here, expected):
    assert prebuilt.fits(built, portable, here, detected=True) is expected
    assert not prebuilt.fits(built, portable, here, detected=False)
    assert prebuilt.fits(built, portable, built, detected=False)


@pytest.fixture
def wheel(tmp_path):
    """The file of one prebuilt kernel, and a way to use that kernel with an empty cache."""
    prepare(best_index)
    prebuilt.write_prebuilt(tmp_path / "prebuilt" / "native", [best_index], portable=True)
    before = "import pathlib; from fastmh.kernels.compiler.codecache import prebuilt\n"
    before += f"prebuilt._FOLDER = pathlib.Path({str(tmp_path / 'prebuilt')!r})\n"
    (file,) = tmp_path.rglob("*.bin")
    return file, lambda more="", **settings: use_one_kernel(tmp_path / "cache", before + more, **settings)


def test_prebuilt_code_outlives_the_numba_that_made_it(wheel, tmp_path):
    assert wheel[1]("import numba; numba.__version__ = '0.99.0'\n") == ["1"]
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    "settings", [{"NUMBA_CPU_NAME": "generic"}, {"NUMBA_BOUNDSCHECK": "1"}], ids=["processor", "flags"]
)
def test_it_is_not_loaded_against_numbas_settings(wheel, settings):
    assert wheel[1](**settings) == COMPILED


@pytest.mark.parametrize("fault", ["damaged", "other sources", "missing symbol", "other convention"])
def test_what_does_not_fit_is_compiled(wheel, fault):
    file, use = wheel
    if fault == "damaged":
        file.write_bytes(file.read_bytes()[:-1])
    elif fault == "other sources":
        file.rename(file.with_name(f"{best_index.name}-{'0' * 20}.bin"))
    elif fault == "missing symbol":
        code, externals, environments = pickle.loads(read_checked(file))
        write_checked(file, pickle.dumps((code, (*externals, "numba_helper_of_old"), environments)))
    else:
        description = file.with_name("target.json")
        description.write_text(description.read_text().replace('"meminfo", "parent"', '"parent", "meminfo"'))
    assert use() == COMPILED


def test_kernels_are_chosen_by_following_imports():
    def modules(kernels):
        return {kernel.name.rpartition(".")[0] for kernel in kernels}

    default, every = modules(ahead_of_time.default_kernels()), modules(ahead_of_time.every_kernel())
    assert {"engine.loop", "compiler.foreign", "auto.lsgo", "methods.cmaes", "operators.gaussian"} <= default
    assert {"methods.fbi", "functions.engineering", "scheduling.serial"} <= every - default
    chosen = modules(
        ahead_of_time.kernels_imported_by(["fastmh.kernels.methods.de", "fastmh.suites.engineering"])
    )
    assert {"methods.de", "operators.selection", "functions.engineering", "engine.loop"} <= chosen
    assert not chosen & {"methods.fbi", "auto.lsgo", "functions.classic.unimodal"}
