"""`fastmh compile`: fills the cache ahead of time."""

import time
from typing import Annotated

import typer

from .._user_io.checks import unknown_name, worker_count
from ._messages import INTERRUPTED, exit_with, usage_errors


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...", help="Methods, FILE.py:METHOD, problems or suites; all by default."
        ),
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Processes to use; one per core by default.")] = None,
) -> None:
    """Compile ahead of time, for a container image or a cluster."""
    from ..kernels.compiler.codecache import ahead_of_time
    from ..kernels.compiler.codecache.cache import cache_folder
    from ..problems.user_file import names_user_file

    start = time.perf_counter()
    with usage_errors():
        most = None if workers is None else worker_count(workers)
        listed = [name.strip() for each in names or () for name in each.split(",") if name.strip()]
        own = list(filter(names_user_file, listed))
        modules = [_module_of(name) for name in listed if name not in own and name.lower() != "all"]
        is_everything = not listed or "all" in map(str.lower, listed)
        kernels = (
            ahead_of_time.every_kernel() if is_everything else ahead_of_time.kernels_imported_by(modules)
        )
        try:
            for name in own:
                _compile_own_method(name)
            compiled = ahead_of_time.fill_cache(kernels, most)
        except KeyboardInterrupt:
            exit_with(INTERRUPTED, "Interrupted. What was compiled is kept.")
    if compiled:
        print(f"Compiled {compiled} kernels in {time.perf_counter() - start:.0f} s, into {cache_folder()}.")
    else:
        print(f"All {len(kernels)} kernels are compiled.")


def _module_of(name: str) -> str:
    """Return the module that defines a method, or a problem's whole suite."""
    from .._driver.catalogue import all_methods, find_method, method_module
    from ..suites import registry

    suite = (registry.find_entry(name)[0] if "/" in name else name.lower()).partition("/")[0]
    if suite in registry.SUITES:
        return f"{registry.__package__}{registry.SUITES[suite]}"
    try:
        return method_module(find_method(name)[0])
    except ValueError:
        raise unknown_name("method or suite", name, [*all_methods(), *registry.SUITES]) from None


def _compile_own_method(name: str) -> None:
    """Compile a user's method. Its code does not depend on the problem, so any problem will do."""
    from .._driver.settings import read_settings
    from .._driver.solve import prepare_run
    from ..problems.problem import Problem, spec_of

    spec = spec_of(Problem(sum, [(0, 1)] * 2))
    prepare_run(spec, read_settings(spec, name))
