"""Independent runs of one method on one problem, shared among threads."""

import contextlib
import threading
from collections.abc import Callable, Sequence

from ..problems.spec import ProblemSpec
from .result import Result
from .run_state import RunState
from .settings import Settings
from .solve import solve
from .threads import run_on_threads, stop_on_ctrl_c


def repeat(
    spec: ProblemSpec,
    settings: Settings,
    seeds: Sequence[int],
    threads: int,
    show_progress: Callable[[int], object] = lambda evaluations: None,
) -> list[Result]:
    """Make one run for each seed, and give the results in order. After Ctrl-C, give those that had begun."""
    stop, under_way = threading.Event(), dict[int, int]()

    def perform(k: int, should_stop: Callable[[], bool]) -> tuple[int, Result | BaseException]:
        def after_chunk(run_state: RunState, seconds: float) -> bool:
            under_way[k] = run_state.engine.nfev
            return should_stop()

        try:
            return k, solve(spec, settings, seeds[k], after_chunk=after_chunk)
        except BaseException as error:
            return k, error

    results, finished = {}, 0
    batches = run_on_threads(iter(range(len(seeds))), perform, threads, stop, grace=threading.TIMEOUT_MAX / 2)
    with contextlib.suppress(KeyboardInterrupt), stop_on_ctrl_c(stop), contextlib.closing(batches):
        for batch in batches:
            for k, outcome in batch:
                if isinstance(outcome, BaseException):
                    raise outcome
                results[k] = outcome
                finished += under_way.pop(k, 0)
            show_progress(finished + sum(under_way.copy().values()))
    return [results[k] for k in sorted(results)]
