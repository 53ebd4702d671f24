"""Fresh processes: what they import, compile and cache."""

import json
import subprocess
import sys

import pytest

import fastmh
from tests.support.fresh import start

TINY_RUN = ["-m", "fastmh", "run", "de", "classic/sphere", "--max-evals=500", "--seed=1", "--json"]
DEBUGGING = """
import numba, fastmh
seen = []
@numba.njit
def bowl(x):
    seen.append(x[0])  # only Python can do this
    return x[0] ** 2
print(fastmh.minimize(bowl, [(-1, 1)], method="de", max_evals=200, seed=1).fun, len(seen))
"""
CHANGES = {
    "a name is gone": "import numba.core.codegen as c; del c.JITCodeLibrary",
    "a method is gone": "import numba.core.callconv as c; del c.CPUCallConv.decorate_function",
    "other parameters": "import numba.core.codegen as c; c.CPUCodeLibrary.finalize = lambda self, how: None",
    "another failure": "import numba.core.codegen as c; c.CPUCodeLibrary.finalize = lambda self: {}[0]",
}


def test_help_imports_neither_numba_nor_numpy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fastmh", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy"}
    assert "run" in imports.stdout


def test_first_runs_share_an_empty_cache_and_the_next_compiles_nothing(tmp_path):
    first = [process.communicate() for process in [start(TINY_RUN, tmp_path) for _ in range(2)]]
    assert any("Compiling" in said for _, said in first)
    cached = {file.name: file.stat().st_mtime_ns for file in tmp_path.iterdir()}
    assert {name.split(".")[1] for name in cached if name.startswith("methods.")} == {"de"}
    assert not any("rastrigin" in name or name.endswith(".tmp") for name in cached)
    shown, said = start(TINY_RUN, tmp_path).communicate()
    assert "Compiling" not in said
    assert {file.name: file.stat().st_mtime_ns for file in tmp_path.iterdir()} == cached
    assert {json.loads(out)["best"] for out, _ in first} == {json.loads(shown)["best"]}


def test_numba_disable_jit_runs_the_objective_as_python_and_keeps_the_result(tmp_path):
    process = start(["-c", DEBUGGING], tmp_path, NUMBA_DISABLE_JIT="1", FASTMH_COMPILE_WORKERS="1")
    usual = fastmh.minimize(lambda x: x[0] ** 2, [(-1, 1)], method="de", max_evals=200, seed=1)
    assert process.communicate()[0].split() == [str(usual.fun), "200"]


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_later_numba_with_other_internals_gets_one_message(tmp_path, change):
    script = f"import numba; numba.__version__ = '1.0.0'\n{change}\nfrom fastmh.cli import main; main()"
    process = start(["-c", script, *TINY_RUN[2:]], tmp_path, FASTMH_COMPILE_WORKERS="1")
    said = process.communicate()[1]
    assert process.returncode == 2
    assert said.count("It works with Numba 0.61 to") == 1
    assert "Traceback" not in said
