"""`load_problem`: a scheduling problem from a file, whose layout is recognised from its content."""

import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._user_io.checks import brief, flag, refusal
from .._user_io.lines import MOST_BYTES, note_guess
from ..problems.random_keys.base import SchedulingProblem
from ..problems.random_keys.flowshop import FlowShopProblem
from ..problems.random_keys.project import ProjectProblem
from ..scheduling import taillard
from ..scheduling.account import Account
from ..scheduling.flowshop_files import Shop
from ..scheduling.instances import (
    EXAMPLE,
    EXAMPLE_OPTIMUM,
    FileInstance,
    example_file,
    read_instances,
    shop_instance,
)
from ..scheduling.network import Network
from ..scheduling.overrides import NO_OVERRIDES, Overrides, read_overrides
from ..scheduling.tables.sheets import UnreadableSheet
from .registry import find_entry

_SUITE = "nowait/"


def problem_of(
    instance: FileInstance, justify: bool = False, f_opt: float | None = None
) -> SchedulingProblem:
    f_opt = instance.optimum if f_opt is None else f_opt
    name, content, account = instance.name, instance.content, instance.account.topics
    if isinstance(content, UnreadableSheet):
        raise ValueError(content.fault)
    if isinstance(content, Network):
        return ProjectProblem(name + "+justify" * justify, content, justify, f_opt, account)
    if justify:
        raise refusal("justify", justify, "left out for a flow shop: it applies to projects")
    return FlowShopProblem(name, content, f_opt, account)


def _choose(instances: list[FileInstance], wanted: Any, file_name: str) -> FileInstance:
    if wanted is None and len(instances) == 1:
        return instances[0]
    if isinstance(wanted, bool) or not isinstance(wanted, str | numbers.Integral | None):
        raise refusal("instance", wanted, "a number from 1 or a name", TypeError)
    by_key = {str(number): each for number, each in enumerate(instances, start=1)}
    listing = "".join(
        f"\n{number:>4}  {each.name}  {each.content.description}" for number, each in by_key.items()
    )
    if wanted is None:
        raise ValueError(
            f"{file_name} has {len(instances)} instances; pick an instance by number or name:{listing}"
        )
    by_key |= {each.name.casefold(): each for each in reversed(instances)}
    if (key := str(wanted).strip().casefold()) not in by_key:
        raise ValueError(f"{file_name} has no instance {brief(wanted)}; it has:{listing}")
    return by_key[key]


def _open(source: str, encoding: str | None, overrides: Overrides) -> list[FileInstance]:
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    if path.exists() and not path.is_dir():
        with path.open("rb") as file:
            return read_instances(file.read(MOST_BYTES + 1), source, encoding, overrides)
    if source.lower() == EXAMPLE:
        (example,) = read_instances(example_file(), EXAMPLE, overrides=overrides)
        return [example._replace(optimum=EXAMPLE_OPTIMUM if overrides == NO_OVERRIDES else None)]
    if source.lower().startswith(_SUITE):
        name = find_entry(source)[0]
        known = taillard.INSTANCES[name.removeprefix(_SUITE)]
        return [shop_instance(name, Shop(known.times()), Account(), overrides)]
    if path.is_dir():
        raise ValueError(f"{source!r} is a folder: name a file in it")
    raise FileNotFoundError(
        f"cannot find the file {source!r}; give a file, {EXAMPLE!r} or a name like 'nowait/ta001'"
    )


def open_instance(source: str, instance: Any, encoding: str | None, overrides: Overrides) -> FileInstance:
    return _choose(_open(source, encoding, overrides), instance, source)


def load_problem(
    path: str | os.PathLike[str],
    instance: int | str | None = None,
    *,
    justify: bool = False,
    f_opt: float | None = None,
    encoding: str | None = None,
    capacities: Mapping[str, float] | None = None,
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
) -> SchedulingProblem:
    """Read a project or a no-wait flow shop, as a `Problem` over random keys with `decode(x)`.

    Args:
        path: A table (CSV or .xlsx), Microsoft Project's XML, or a PSPLIB, Patterson or flow-shop file,
            gzipped or not; or "example" or "nowait/ta001".
        instance: In a file of several, the number (from 1) or name of one, such as a sheet's.
        justify: Improve each schedule of a project by a backward and a forward pass.
        f_opt: The optimal makespan, if you know it. Studies measure deviations from it.
        encoding: That of a file with no byte-order mark; by default UTF-8, or else Windows-1252.
        capacities: Of resources, by name, in place of the file's.
        columns: A table's titles by role, such as {"duration": "Days"}. None gives a role to no column.

    Returns:
        The problem. Its `account` says what was understood. What the reader had to guess comes as warnings.

    Example:
        >>> project = fastmh.load_problem("example")
        >>> result = fastmh.minimize(project, method="list_ga", max_evals=200, seed=1)
        >>> project.decode(result.x).makespan == result.fun
        True
    """
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "the path of a file", TypeError)
    if encoding is not None and not isinstance(encoding, str):
        raise refusal("encoding", encoding, "the name of a text encoding", TypeError)
    justify, overrides = flag("justify", justify), read_overrides(capacities, columns)
    chosen = open_instance(os.fsdecode(path), instance, encoding, overrides)
    for caution in chosen.account.cautions:
        note_guess(caution)
    return problem_of(chosen, justify, f_opt)
