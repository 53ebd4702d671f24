"""However a kernel reaches a callee, a constant or a State, an edit to that never runs stale code."""

import re
import shutil
import subprocess
import sys

import pytest

from fastmh.kernels.compiler.codecache import sources
from tests.test_docs import ROOT

CALLEE = """
from {compiler} import State, inlined, kernel
CONSTANT = {n}
class Pair(State):
    {fields[0]}: int
    {fields[1]}: int
@inlined
def helper():
    return 10 * {n}
@kernel
def callee() -> int:
    return 100 * {n}
"""
CALLER = """
from {compiler} import kernel
{statement}
@kernel
def total(pair: m.Pair) -> int:
    return m.CONSTANT + m.helper() + m.callee() + pair.a
"""
RUN = "from {} import m, total; print(total(m.Pair(a=1000, b=2000)))"
FOLLOWED = [
    "from .extra.callee import CONSTANT",
    "from .extra import (\n    callee,\n)",
    "def late():\n    from .extra.callee import helper",
    "from . import extra",
]
REFUSED = [
    "from fastmh.kernels.extra.callee import CONSTANT",
    "from fastmh.kernels.extra.callee import helper, Pair",
    "import math, fastmh.kernels.extra.callee as m",
    "import fastmh",
    "from kernels.extra import callee",
    "from ..kernels.extra import callee",
    "from .._user_io.text import number_in",
    "import a_module_on_the_path",
    "import importlib",
    "from importlib import import_module",
    "m = __import__('fastmh.kernels.extra.callee')",
    "import sys",
    "exec('from .extra import callee')",
    "from .extra import *",
    "if True: from .extra import callee",
    "from .extra import \\\n    callee",
    "from .extra import (  # (why)\n    callee,\n)",
]


@pytest.fixture
def digest(tmp_path, monkeypatch):
    """The checked digest of a module that reaches the given statement through another."""

    def of(statement, constant=1):
        root = tmp_path / str(constant)
        (root / "extra").mkdir(parents=True)
        (root / "extra/__init__.py").touch()
        (root / "extra/callee.py").write_text(f"CONSTANT = {constant}")
        (root / "between.py").write_text(f"import math\n{statement}")
        (root / "caller.py").write_text("from .between import math")
        monkeypatch.setattr(sources, "KERNELS", root)
        sources.check_imports(root / "caller.py")
        return sources.source_digest(root / "caller.py")

    return of


@pytest.mark.parametrize("statement", FOLLOWED)
def test_a_relative_import_is_followed(digest, statement):
    assert digest(statement, 1) != digest(statement, 2)


@pytest.mark.parametrize("statement", REFUSED)
def test_any_other_import_is_refused(digest, statement):
    with pytest.raises(RuntimeError, match=r"between\.py, line 2: the cache cannot follow"):
        digest(statement)


def test_every_kernel_module_passes_the_check():
    compiler = sources.KERNELS / "compiler"
    files = [file for file in sources.KERNELS.rglob("*.py") if not file.is_relative_to(compiler)]
    sources.check_imports(*files, compiler / "user_method/compiled_method.py")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Write a callee and its caller into a copy of the checkout, and run the caller in a new process."""
    for folder in ("fastmh", "kernels"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.setenv("FASTMH_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python's own cache misses an edit within a second

    def output(statement, n, is_packaged=True):
        folder = tmp_path / "kernels" if is_packaged else tmp_path
        compiler = ".compiler" if is_packaged else "fastmh.kernels.compiler"
        (folder / "callee.py").write_text(
            CALLEE.format(compiler=compiler, n=n, fields="ab" if n == 1 else "ba")
        )
        (folder / "caller.py").write_text(CALLER.format(compiler=compiler, statement=statement))
        command = [sys.executable, "-c", RUN.format("fastmh.kernels.caller" if is_packaged else "caller")]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return done.stdout.strip() or done.stderr.splitlines()[-1], "Compiling" in done.stderr

    return output


def test_an_edit_behind_a_relative_import_is_compiled(run):
    outputs = [run("from . import callee as m", n) for n in (1, 1, 2)]
    assert outputs == [("1111", True), ("1111", False), ("1222", True)]


def test_an_edit_beside_a_module_outside_the_package_is_compiled(run):
    assert [run("import callee as m", n, is_packaged=False)[0] for n in (1, 2)] == ["1111", "1222"]


@pytest.mark.parametrize(
    "statement",
    [
        "from fastmh.kernels import callee as m",
        "import importlib; m = importlib.import_module('fastmh.kernels.callee')",
    ],
)
def test_nothing_is_stored_behind_an_absolute_import(run, tmp_path, statement):
    assert re.search(r"caller\.py, line 3: the cache cannot follow .* relatively", run(statement, 1)[0])
    assert not list(tmp_path.glob("cache/caller*"))
