"""The titles that papers and other programs give to built-in problems.

A full title, such as RC8 or bbob_f003_i02_d10, can mean only one problem. A short title, such as CEC04 or
Rastrigin, means a problem only once the suite is known.
"""

import functools
import re
from collections import defaultdict
from typing import NamedTuple

from ...suites.registry import ALIASES, list_problems, suite_entries
from ...suites.yao import TWINS
from .titles import normalised

_IOH_TITLES = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid Rosenbrock "
    "RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers RastriginRotated "
    "Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel Gallagher101 Gallagher21 Katsuura "
    "LunacekBiRastrigin"
)
_WORDS = {"yao": TWINS, "bbob": dict(enumerate(_IOH_TITLES.split(), start=1))}
"""The word for each function of the suites whose own names are numbers."""
_F = "(?:f|fn|fun|func|function)"
_NUMBERED_TITLES = {
    ("yao", "f{}"): re.compile(rf"yao{_F}0*(\d\d?)"),
    ("bbob", "f{}"): re.compile(
        rf"bbob(?:2009)?{_F}?0*(\d\d?)(?:i(?P<instance>\d{{1,9}}))?(?:d(?P<dim>\d{{1,9}}))?"
    ),
    ("cec2020rw", "rc{:02}"): re.compile(r"(?:cec(?:20)?20(?:rw)?)?rc0*(\d\d?)"),
}
_WORDED_TITLES = {
    **{normalised(text): name for alias, name in ALIASES.items() for text in (alias, alias.split("/")[1])},
    **{normalised(suite + word): f"{suite}/f{k}" for suite in _WORDS for k, word in _WORDS[suite].items()},
}
_LAST_CEC_TITLE = 10


class FullTitle(NamedTuple):
    """A built-in problem's name, and what else its title states."""

    name: str
    instance: int | None = None
    dim: int | None = None


def read_full_title(title: str) -> FullTitle | None:
    key = normalised(title)
    for (suite, form), pattern in _NUMBERED_TITLES.items():
        if (found := pattern.fullmatch(key)) and (name := form.format(int(found[1]))) in suite_entries(suite):
            stated = {field: int(text) for field, text in found.groupdict().items() if text}
            return FullTitle(f"{suite}/{name}", **stated)
    return FullTitle(_WORDED_TITLES[key]) if key in _WORDED_TITLES else None


@functools.cache
def _by_short_title() -> dict[str, list[str]]:
    found = defaultdict(list)
    for name in list_problems():
        suite, _, number = name.partition("/f")
        if suite in _WORDS and (word := _WORDS[suite].get(int(number))):
            titles = {word, f"f{number}{word}"}
        elif suite.startswith("cec") and number and int(number) <= _LAST_CEC_TITLE:
            titles = {f"cec{number}", f"cec{number:0>2}"}
        else:
            continue
        for title in titles:
            found[normalised(title)].append(name)
    return dict(found)


def short_title_meanings(title: str) -> list[str]:
    """Return the problem that a title such as CEC04, Rastrigin or f3_Rastrigin means in each suite."""
    return [] if "/" in title else _by_short_title().get(normalised(title), [])
