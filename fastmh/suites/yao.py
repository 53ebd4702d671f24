"""The "23 classical functions" of Yao, Liu and Lin (1999), as `Get_Functions_details.m` computes them.

That MATLAB file comes with the programs of GWO, WOA and many later methods. Each function but F20 is a
classic one under another number.
"""

from collections.abc import Mapping
from dataclasses import replace

from ..kernels.functions.classic import tables, tabulated
from .classic import FBI_FIFTY, entry_of
from .classic_definitions import BFS_ADDITIONS, FIFTY
from .entry import Entry

# fmt: off
TWINS = {
    1: "sphere", 2: "schwefel_2_22", 3: "schwefel_1_2", 4: "schwefel_2_21", 5: "rosenbrock",
    6: "step_smooth", 7: "quartic", 8: "schwefel_2_26", 9: "rastrigin", 10: "ackley", 11: "griewank",
    12: "penalized1", 13: "penalized2_yao", 14: "foxholes", 15: "kowalik", 16: "six_hump_camel",
    17: "branin", 18: "goldstein_price", 19: "hartman3", 21: "shekel5", 22: "shekel7", 23: "shekel10",
}
"""The classic function that each number stands for."""

_F20 = replace(
    FIFTY["hartman6"],
    make=lambda *_: tabulated.hartman(6, tables.HARTMAN_P_YAO),
    x_opt=(0.2017076179, 0.1467809457, 0.4767448512, 0.2753423910, 0.3116518753, 0.6572751642),
    f_opt=-3.3219951715842417,
)
# fmt: on


def entries(suite: str) -> Mapping[str, Entry]:
    classic = FIFTY | BFS_ADDITIONS
    by_number = {
        number: replace(entry_of(twin, classic[twin]), description=f"{twin}: {classic[twin].description}")
        for number, twin in TWINS.items()
    }
    by_number[20] = replace(entry_of("hartman6", _F20), description="hartman6 with 0.1415 for 0.1451")
    return {f"f{number}": by_number[number] for number in sorted(by_number)}


def numbering_error(name: str, number: int) -> ValueError:
    """Return the error for a classic function asked for by number. Papers number them in two ways."""
    if not 1 <= number <= len(FBI_FIFTY):
        return ValueError(
            f"unknown problem {name!r}. The classic functions go by name, and 23 of them by yao/f1 to f23. "
            "`fastmh list problems` shows them all."
        )
    in_fifty = f"'classic/{FBI_FIFTY[number - 1]}'"
    if f"f{number}" not in entries("yao"):
        meanings = f"did you mean {in_fifty}, which is F{number} of the FBI paper's fifty functions?"
    else:
        meanings = (
            f"did you mean 'yao/f{number}' ({TWINS.get(number, 'Hartman 6')}), which is F{number} of the 23 "
            f"classical functions? The FBI paper numbers its fifty otherwise: its F{number} is {in_fifty}."
        )
    return ValueError(f"unknown problem {name!r}; {meanings} Other suites go by names such as 'cec2017/f1'.")
