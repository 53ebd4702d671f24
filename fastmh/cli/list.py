"""`fastmh list`: the methods and the problems."""

import textwrap
from typing import Annotated

import typer

from .._user_io.checks import unknown_name
from .._user_io.text import aligned_text
from ._messages import usage_errors

_WIDTH = 110


def command(
    what: Annotated[str | None, typer.Argument(metavar="[methods|problems]", help="Both by default.")] = None,
    name: Annotated[
        str | None, typer.Argument(help="One method, to see its options, or one suite of problems.")
    ] = None,
) -> None:
    """List the methods and the built-in problems."""
    with usage_errors():
        if what is None:
            sections = ["Methods", _methods(), "", "Problems", _suites()]
        elif what.lower() == "methods":
            sections = [_methods() if name is None else _one_method(name)]
        elif what.lower() == "problems":
            sections = [_problems(name)]
        else:
            raise unknown_name("list", what, ["methods", "problems"])
    print("\n".join(sections))


def _methods() -> str:
    from .._driver.catalogue import all_methods, find_method

    lines, width = [], max(map(len, all_methods())) + 2
    for name, method in map(find_method, all_methods()):
        bias = " [pulled to the origin]" if method.pulled_to_origin else ""
        lines.append(f"{name:<{width}}{method.title}{bias}")
        lines += textwrap.wrap(method.note, _WIDTH, initial_indent=" " * width, subsequent_indent=" " * width)
    return "\n".join([*lines, "", "`fastmh list methods NAME` shows a method's citation and options."])


def _one_method(given: str) -> str:
    from .._driver.catalogue import find_method, resolve_method

    name, method = find_method(found := resolve_method(given))
    size = method.pop_size if isinstance(method.pop_size, int) else f"{method.pop_size(30)} at D = 30"
    population = f"{size} by default, at least {method.min_pop_size}" if size else "its own choice"
    source = method.citation if isinstance(found, str) else str(found.reference)
    rows = [["source", source], ["population", population]]
    if isinstance(found, str):
        cost = f"{method.cost} per candidate; memory {method.memory}"
        rows += [["updating", method.updating], ["cost", cost]]
    else:
        rows.append(["runs", "compiled" if found.compiled else "as Python"])
    for key, option in method.options.items():
        default = "derived" if option.default is None else "none" if option.default == () else option.default
        rows.append([f"--option {key}=", f"{option.help}: {option.allowed} (default {default})"])
    return "\n".join([f"{name}: {method.title}", *textwrap.wrap(method.note, _WIDTH), aligned_text(rows)])


def _suites() -> str:
    from ..suites.registry import SUITES, list_problems

    names = {suite: list_problems(suite) for suite in SUITES}
    rows = [[suite, f"{len(each):>3}", f"{each[0]} to {each[-1]}"] for suite, each in names.items()]
    return aligned_text(rows) + "\n\n`fastmh list problems [SUITE]` shows each problem and its dimensions."


def _problems(suite: str | None) -> str:
    from ..suites.registry import ALIASES, find_entry, list_problems

    names = list_problems(suite)
    rows = [[name, f"D = {entry.dims_text}", entry.description] for name, entry in map(find_entry, names)]
    suites = {name.partition("/")[0] for name in names}
    for alias, name in ALIASES.items():
        if alias.partition("/")[0] in suites:
            rows.append([alias, f"D = {find_entry(name)[1].dims_text}", f"Another name for {name}"])
    return aligned_text(rows)
