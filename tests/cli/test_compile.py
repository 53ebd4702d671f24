import pytest

from tests.support.command import refusal_of
from tests.support.fresh import start

STUDY = """
import logging, fastmh
from fastmh.kernels.compiler.codecache import side_by_side
side_by_side.compile_side_by_side = lambda tasks, *_: print(*(kernel.name for kernel in tasks))
fastmh.run_study(["de", "gwo"], ["classic/sphere", "classic/step"], runs=1, max_evals=99, out={!r})
"""


def test_what_is_compiled_ahead_is_not_compiled_again(tmp_path):
    def fastmh(*arguments, cache=tmp_path):
        return start(["-m", "fastmh", *arguments], cache).communicate()

    assert "Compiled" in fastmh("compile", "DE,nowait")[0]
    assert "Compiling" not in "".join(fastmh("run", "de", "nowait/ta001", "--max-evals=99", "--json"))
    assert "are compiled" in fastmh("compile", "de")[0]
    assert "cannot write to the cache" in fastmh("compile", "de", cache=next(tmp_path.iterdir()) / "below")[1]


def test_a_study_compiles_in_one_batch(tmp_path):
    shown, _ = start(["-c", STUDY.format(str(tmp_path / "study"))], tmp_path / "cache").communicate()
    (batch,) = shown.splitlines()
    assert all(name in batch for name in ("methods.de.", "methods.gwo.", ".sphere", ".step", "loop.advance"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["lshaed"], "did you mean 'lshade'"),
        (["clasic"], "did you mean 'classic'"),
        (["classic/nope"], "unknown problem"),
        (["absent.py:mine"], "absent.py"),
        (["de", "--workers", "0"], "workers"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    assert message in refusal_of("compile", *arguments)
