"""Users' methods against `fbi`: `python -m benchmarks.own_method [PART]`.

Times are per evaluation of shifted Rastrigin, on one core. `manual` times the manual's example, `speed` the
ports of published methods, and `compiling` what those cost to compile, in CPU seconds. With the folder of
fastmh 0.2.0 in FASTMH_BASELINE, `compiling` compares with that.
"""

import math
import os
import re
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

import fastmh

from . import ports
from .engine import run_of
from .timing import duration, run_parts, seconds_each, show

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "own-method.md"
GOALS = {30: 2, 1000: 3}
BUDGETS = {30: 300_000, 1000: 30_000}
PORTS = ("gwo", "sca", "cuckoo", "jade")
PORT_GOAL, COMPILING_GOAL = 4.5, 0.5
COMPILED_PORTS = ("gwo", "cuckoo")
_TIME_COMPILING = """
import runpy, sys, time, fastmh
method, problem = runpy.run_path(sys.argv[1])[sys.argv[2]], fastmh.get_problem("classic/rastrigin", 30, 1)
start = time.process_time()
fastmh.minimize(problem, method=method, max_evals=100, seed=1)
print(time.process_time() - start)
"""


def documented_methods() -> dict[str, Any]:
    blocks = re.findall(r"^```python\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    defined: dict[str, Any] = {"__name__": "manual"}
    exec("\n".join(each for each in blocks if "@fastmh.method" in each), defined)
    return defined


def manual() -> None:
    jaya = documented_methods()["jaya"]
    plain = fastmh.method(compile=False)(jaya.function)
    print("| | Jaya | `fbi` | ratio | goal |\n|---|---|---|---|---|")
    for dim, budget in BUDGETS.items():
        problem = fastmh.get_problem("classic/rastrigin", dim, 1)
        runs = run_of(problem, jaya, budget), run_of(problem, plain, 5_000), run_of(problem, "fbi", budget)
        compiled, python, fbi = seconds_each(*runs, rounds=9)
        show(f"compiled, D = {dim}", compiled, fbi, at_most=GOALS[dim])
        print(f"| plain, D = {dim} | {duration(python)} | | | |")


def speed() -> None:
    print("| | port | `fbi` | ratio | goal |\n|---|---|---|---|---|")
    for name in PORTS:
        found = []
        for dim, budget in BUDGETS.items():
            problem = fastmh.get_problem("classic/rastrigin", dim, 1)
            runs = [run_of(problem, each, budget // 3) for each in (getattr(ports, name), "fbi")]
            found.append(seconds_each(*runs, rounds=7))
            show(f"{name}, D = {dim}", found[-1][0], found[-1][1], at_most=math.inf)
        ours, fbi = (math.sqrt(math.prod(each)) for each in zip(*found, strict=True))
        show(f"{name}, geometric mean", ours, fbi, at_most=PORT_GOAL)


def _seconds_to_compile(name: str, root: Path) -> float:
    """The CPU time of a first, short run in a new process. A new constant keeps the cache from serving."""
    source = Path(ports.__file__).read_text(encoding="utf-8")
    source = re.sub(rf"(def {name}\(.*\n).*\n", rf"\1    _ = {uuid.uuid4().int % 2**60}\n", source)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "ports.py").write_text(source, encoding="utf-8")
        command = [sys.executable, "-c", _TIME_COMPILING, str(file), name]
        settings = os.environ | {"PYTHONPATH": str(root)}
        return float(subprocess.run(command, cwd=root, env=settings, capture_output=True, check=True).stdout)


def compiling() -> None:
    baseline = os.environ.get("FASTMH_BASELINE")
    print("| | now | baseline | ratio | goal |\n|---|---|---|---|---|")
    for name in COMPILED_PORTS:
        ours = _seconds_to_compile(name, ROOT)
        if baseline:
            show(f"compiling {name}", ours, _seconds_to_compile(name, Path(baseline)), at_most=COMPILING_GOAL)
        else:
            print(f"| compiling {name} | {duration(ours)} | | | |")


if __name__ == "__main__":
    run_parts(__doc__ or "", manual, speed, compiling)
