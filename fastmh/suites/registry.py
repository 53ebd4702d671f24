"""The built-in problems by name. A suite's module is imported when the suite is first used."""

import importlib
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from .._user_io.checks import refusal, unknown_name, whole_number
from ..problems.problem import Problem
from ..problems.space import read_bounds
from .entry import Entry, Request

# Each module defines `entries(suite) -> Mapping[str, Entry]`, keyed by the name after the slash.
SUITES = {
    "classic": ".classic",
    "yao": ".yao",
    "engineering": ".engineering",
    "bbob": ".bbob",
    "cec2011": ".cec2011",
    "cec2013lsgo": ".large",
    "cec2014": ".cec",
    "cec2017": ".cec",
    "cec2019": ".cec2019",
    "cec2020": ".cec",
    "cec2020rw": ".cec2020rw",
    "cec2022": ".cec",
    "large": ".large",
    "nowait": ".nowait",
}

ALIASES = {"engineering/spring": "cec2020rw/rc17", "engineering/speed_reducer": "cec2020rw/rc15"}
"""Other names of problems. They belong to no suite, so a stored study of a whole suite does not grow."""


@cache
def suite_entries(suite: str) -> Mapping[str, Entry]:
    if suite not in SUITES:
        raise unknown_name("suite", suite, SUITES)
    entries: Mapping[str, Entry] = importlib.import_module(SUITES[suite], __package__).entries(suite)
    return entries


def list_problems(suite: str | None = None) -> list[str]:
    """List the built-in problems of one suite, or of all.

    Returns:
        Their names in the form `suite/name`, as `get_problem` takes them.

    Example:
        >>> fastmh.list_problems("engineering")[:2]
        ['engineering/wbp', 'engineering/pvp']
    """
    if suite is not None and not isinstance(suite, str):
        raise refusal("suite", suite, f"one of {', '.join(SUITES)}", TypeError)
    suites = SUITES if suite is None else [suite.strip().lower()]
    return [f"{each}/{name}" for each in suites for name in suite_entries(each)]


def find_entry(name: Any) -> tuple[str, Entry]:
    """A problem's proper name and its entry. Letter case is ignored, and "-" reads as "_"."""
    if not isinstance(name, str):
        raise refusal("name", name, "a string such as 'classic/rastrigin'", TypeError)
    suite, _, short = name.strip().lower().replace("-", "_").partition("/")
    if proper_name := ALIASES.get(f"{suite}/{short}"):
        return find_entry(proper_name)
    if suite in SUITES and short in suite_entries(suite):
        return f"{suite}/{short}", suite_entries(suite)[short]
    if suite in SUITES and not short:
        raise ValueError(
            f"{name!r} is a suite: name one of its problems, such as {list_problems(suite)[0]!r}"
        )
    if error := misnamed_classic(name):
        raise error
    known = list_problems(suite if suite in SUITES else None)
    known += [alias for alias in ALIASES if suite not in SUITES or alias.startswith(f"{suite}/")]
    same_ending = [] if suite in SUITES else [each for each in known if each.endswith(f"/{short or suite}")]
    raise unknown_name("problem", name, same_ending or known, "`fastmh list problems` shows them all.")


def misnamed_classic(name: str) -> ValueError | None:
    """Return the error for a name that mixes the classic functions' names and numbers, such as classic/F9."""
    from .yao import TWINS, numbering_error

    wanted = name.strip().lower().replace("-", "_")
    if numbered := re.fullmatch(r"(?:classic/f?|f)_?(\d{1,3})", wanted):
        return numbering_error(name, int(numbered[1]))
    by_name = {f"yao/{twin}": f"yao/f{number}" for number, twin in TWINS.items()}
    if wanted in by_name:
        return ValueError(f"unknown problem {name!r}; did you mean {by_name[wanted]!r}?")
    return None


def problem_caveats(names: Iterable[str]) -> list[str]:
    """Return the caveats of these built-in problems. A store may also name some that this version lacks."""
    found = []
    for name in dict.fromkeys(names):
        suite, _, short = name.partition("/")
        if suite in SUITES and (entry := suite_entries(suite).get(short)) and entry.caveat:
            found.append(f"{name}: {entry.caveat}")
    return found


def get_problem(
    name: str,
    dim: int | None = None,
    shift: int | None = None,
    *,
    bounds: Any = None,
    instance: int | None = None,
) -> Problem:
    """Build one of the problems that `list_problems` names.

    Args:
        name: The suite and the problem, such as "classic/rastrigin".
        dim: The number of variables. Each problem has a default.
        shift: A seed that moves the optimum of a classic function.
        bounds: Another box for a classic function: one (low, high) pair for all variables, or one for each.
        instance: Which of a BBOB function's instances; by default the first.

    Returns:
        A `Problem`, with its bounds and, where they are known, `f_opt` and `x_opt`.

    Example:
        >>> problem = fastmh.get_problem("classic/rastrigin", dim=10, shift=1)
        >>> problem(problem.x_opt)
        0.0
    """
    name, entry = find_entry(name)
    box = None
    if bounds is not None:
        if not entry.takes_bounds:
            raise refusal("bounds", bounds, f"left out, because {name} is defined on its own bounds only")
        is_one_pair = isinstance(bounds, list | tuple | np.ndarray) and all(map(np.isscalar, bounds))
        box = read_bounds([bounds] if is_one_pair else bounds)
        dim = len(box) if dim is None and not is_one_pair else dim
    dim = entry.default_dim if dim is None else whole_number("dim", dim, 1)
    if dim not in entry.dims:
        is_a_list = isinstance(entry.dims, tuple) and not entry.is_fixed
        raise refusal("dim", dim, f"{'one of ' if is_a_list else ''}{entry.dims_text} for {name}")
    if box is not None:
        if len(box) not in (1, dim):
            raise ValueError(f"bounds has {len(box)} pairs, but dim is {dim}")
        box = read_bounds(np.broadcast_to(box, (dim, 2)))
    if shift is not None:
        shift = whole_number("shift", shift, 0)
        if entry.no_shift:
            raise refusal("shift", shift, f"left out for {name}: {entry.no_shift}")
    if entry.instances:
        instance = whole_number("instance", 1 if instance is None else instance, 1, entry.instances)
    elif instance is not None:
        raise refusal("instance", instance, f"left out for {name}: only the bbob functions have instances")
    return entry.build(Request(name, dim, shift, box, instance, entry.takes_bounds))
