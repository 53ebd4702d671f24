"""A fingerprint follows what code does, and not how it is laid out."""

import os
import subprocess
import sys

import pytest

from fastmh._user_io.fingerprint import CodeWalk, fingerprint

SOURCE = '''
import dataclasses, functools, math, types
import numba
import numpy as np

RATE, TABLE, NAMES, LOG, calls = 0.5, np.arange(3.0), {"a", "b", "c"}, [], 0
extras = types.ModuleType("extras")
extras.__file__, extras.LIMIT, extras.UNUSED, extras.SEEN = "extras.py", 4, 5, []

@dataclasses.dataclass
class Tuning:
    size: int = 10

class Counts:
    calls = 0

tuning = Tuning(size=20)
nested = types.SimpleNamespace(inner=types.SimpleNamespace(rates={"F": 0.3}))

@numba.njit
def jitted(x):
    return x + 1

def helper(x, by=2):
    return x * by + extras.LIMIT

partial = functools.partial(helper, by=3)

def mine(run, F=0.7):
    """Mine."""
    global calls
    calls += 1
    Counts.calls += 1
    LOG.append(run)
    extras.SEEN.append(run)
    size = tuning.size + nested.inner.rates["F"]
    return [math.sin(RATE * size) + TABLE[k] for k in range(2)], partial(F), jitted, NAMES, run in {"x", "y"}
'''


def mine(source=SOURCE, file="mine.py"):
    defined = {"__name__": "__main__"}
    exec(compile(source, file, "exec"), defined)
    return defined["mine"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("math.sin", "math.cos"),
        ("F=0.7", "F=0.8"),
        ("range(2)", "range(3)"),
        ("= 0.5,", "= 0.25,"),
        ("arange(3.0)", "arange(1.0, 4.0)"),
        ('"c"}', '"d"}'),
        ("x + 1", "x + 1.0"),
        ("x * by", "x / by"),
        (": 0.3", ": 0.4"),
        ("by=3", "by=4"),
        ("size=20", "size=30"),
        ('.py", 4', '.py", 6'),
    ],
)
def test_an_edit_changes_it(before, after):
    assert fingerprint(mine(SOURCE.replace(before, after))) != fingerprint(mine())


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('"""Mine."""', "# Yours.\n\n"),
        ("4, 5", "4, 6"),
        (
            "import dataclasses, functools, math",
            "import dataclasses, functools\nmath = __import__('math')\nimport os",
        ),
    ],
)
def test_layout_and_what_is_never_read_do_not(before, after):
    assert fingerprint(mine(SOURCE.replace(before, after), "elsewhere.py")) == fingerprint(mine())


def test_nor_does_running_it():
    function = mine()
    before, exact = fingerprint(function), CodeWalk(function).digest
    function(1)
    assert fingerprint(function) == before
    assert CodeWalk(function).digest != exact


def test_it_is_the_same_in_another_process():
    script = f"{SOURCE}\nfrom fastmh._user_io.fingerprint import fingerprint\nprint(fingerprint(mine))"
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == fingerprint(mine())
