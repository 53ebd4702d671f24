"""The one loop that drives every method. It is compiled once and reaches the rest through pointers."""

import math

from ..compiler import (
    ConstraintValues,
    Function,
    Indices,
    Matrix,
    State,
    Vector,
    call,
    copy,
    evaluate,
    inlined,
    item,
    kernel,
    lanes,
    maximum,
    minimum,
    padded,
    parallel_kernel,
    uint64,
)
from .box import draw_point
from .grid import Grid, snap
from .limits import ConstraintLimits
from .score import score_of
from .search import Search, replace

_MOST_IDLE_STEPS = 1_000_000


class Engine(State):
    search: Search
    grid: Grid
    guesses: int
    sign: float
    """-1 when maximising. Values in this state are multiplied by it."""
    target: float
    constrained: bool
    guarded: bool
    """Whether some constraints must hold before the objective is called."""
    deferred: bool
    pause_between_iterations: bool

    # The step under way.
    started: bool
    count: int
    cursor: int
    idle_steps: int

    # Its candidates: one row under immediate updating.
    trials: Matrix
    points: Matrix
    """The trials with their discrete variables snapped; the same array if there are none."""
    members: Indices
    scores: Vector
    filled: int
    evaluated: int

    # Their constraints.
    constraint_values: ConstraintValues
    measured: int
    violations: Vector
    barred: Indices
    limits: ConstraintLimits
    kept: Matrix
    """Each row's values for `limits`, then its objective; no columns for a method that reads none."""
    awaits_limits: bool
    """The run pauses before its first step, until the method is given the limits."""
    most_readings: int
    lowest: Vector
    highest: Vector
    """The range of each reading so far; empty unless an equality needs watching."""

    # What has been found.
    nfev: int
    nit: int
    reached: bool
    best_x: Vector
    best_value: float
    best_violation: float
    best_score: float
    marks: Indices
    """The evaluation counts at which `history` takes the best feasible value."""
    history: Vector
    marked: int


@inlined
def _finished(run: Engine) -> bool:
    return run.nfev == run.search.budget or (run.reached and run.filled == 0)


@kernel
def _begin_step(run: Engine) -> bool:
    """Start the next step, and say whether to pause before it."""
    if run.awaits_limits:
        return True
    run.constraint_values.learning = False
    search = run.search
    before = search.iteration
    search.spent = run.nfev
    run.started = True
    run.cursor = 0
    run.count = call(search.begin, search)
    run.idle_steps += 1
    if run.count > search.largest_step or run.idle_steps > _MOST_IDLE_STEPS:
        raise RuntimeError("the method proposes no candidates, or more than it declared")
    return run.pause_between_iterations and search.iteration != before and before > 0


@inlined
def _propose(run: Engine, row: int) -> bool:
    search, i, trial = run.search, run.cursor, run.trials[row]
    run.cursor = i + 1
    if run.started:
        if not call(search.propose, search, i, padded(trial)):
            return False
    elif i < run.guesses:
        copy(search.population[i], trial)
    else:
        draw_point(search.box, search.rng, trial)
    if len(run.grid.variables):
        snap(run.grid, trial, run.points[row])
    run.members[row] = i
    run.idle_steps = 0
    return True


@kernel
def _show_limits(run: Engine, row: int) -> None:
    limits, kept = run.limits, run.kept[row]
    copy(kept[: len(limits.values)], limits.values)
    limits.objective, limits.violation = kept[len(limits.values)], run.violations[row]


@inlined
def _accept(run: Engine, row: int, score: float) -> None:
    search = run.search
    if run.started:
        if run.kept.shape[1]:
            _show_limits(run, row)
        call(search.accept, search, run.members[row], run.trials[row], score)
    else:
        replace(search, run.members[row], run.trials[row], score)


@kernel
def _consider_as_best(run: Engine, row: int, value: float, violation: float, score: float) -> None:
    # Distinct extreme values can share a score, so ties are settled on the values themselves.
    if score == run.best_score and (
        violation > run.best_violation or (violation == run.best_violation and not value < run.best_value)
    ):
        return
    copy(run.points[row], run.best_x)
    run.best_value = value
    run.best_violation = violation
    run.best_score = score
    run.reached = violation == 0.0 and value <= run.target


@inlined
def _count(run: Engine, row: int, value: float, violation: float) -> float:
    score = score_of(value, violation)
    if score <= run.best_score:
        _consider_as_best(run, row, value, violation, score)
    run.nfev += 1
    run.nit = run.search.iteration
    if run.nfev == item(run.marks, run.marked):
        run.history[run.marked] = run.best_value if run.best_violation == 0.0 else math.inf
        run.marked += 1
    return score


@inlined
def _record(run: Engine, row: int, value: float, violation: float) -> float:
    if run.kept.shape[1]:
        run.kept[row, run.kept.shape[1] - 1] = run.sign * value
    return _count(run, row, run.sign * value, violation)


@kernel
def _measure(run: Engine, row: int, constraints: Function) -> None:
    constraint_values = run.constraint_values
    constraint_values.count, constraint_values.barred = 0, False
    violation = evaluate(constraints, run.points[row])
    violation = violation if violation == violation else math.inf
    run.violations[row], run.barred[row] = violation, constraint_values.barred
    if constraint_values.learning:
        run.most_readings = max(run.most_readings, constraint_values.count)
    for j in lanes(min(constraint_values.count, len(run.lowest))):
        run.lowest[j] = minimum(constraint_values.values[j], run.lowest[j])
        run.highest[j] = maximum(constraint_values.values[j], run.highest[j])
    wanted = run.kept.shape[1] - 1
    for k in range(wanted):
        substitute = violation if wanted == 1 else math.nan
        run.kept[row, k] = constraint_values.values[k] if constraint_values.count == wanted else substitute


@inlined
def evaluate_row(run: Engine, row: int, objective: Function, constraints: Function) -> float:
    """Evaluate, count and record one of the points, and give its score."""
    # Unless they guard it, constraints follow the objective: users' may read what it has just computed.
    if run.guarded:
        _measure(run, row, constraints)
    value = run.sign * math.inf if run.guarded and run.barred[row] else evaluate(objective, run.points[row])
    if run.constrained and not run.guarded:
        _measure(run, row, constraints)
    return _record(run, row, value, run.violations[row] if run.constrained else 0.0)


@kernel
def fill_batch(run: Engine) -> None:
    """Propose what can be evaluated together, within the budget. The batch stays empty at a pause."""
    room = run.search.budget - run.nfev if run.deferred else 1
    while run.filled == 0:
        if run.cursor == run.count and _begin_step(run):
            return
        while run.cursor < run.count and run.filled < room:
            run.filled += _propose(run, run.filled)


@kernel
def _accept_batch(run: Engine) -> None:
    for row in range(run.filled):
        _accept(run, row, run.scores[row])
    run.filled = run.evaluated = run.measured = 0


@kernel
def measure_rows(run: Engine, constraints: Function, stop: int) -> None:
    """Evaluate the constraints on the batch's rows before `stop`, but on none twice."""
    while run.measured < min(stop, run.filled):
        _measure(run, run.measured, constraints)
        run.measured += 1


@kernel
def report_values(run: Engine, values: Vector) -> None:
    """Take the values of the batch's next measured rows, evaluated outside. Barred rows get none."""
    taken = 0
    while run.evaluated < run.filled and (run.barred[run.evaluated] or taken < len(values)):
        row = run.evaluated
        value = run.sign * math.inf if run.barred[row] else values[taken]
        taken += not run.barred[row]
        run.scores[row] = _record(run, row, value, run.violations[row])
        run.evaluated += 1
    if run.evaluated == run.filled:
        _accept_batch(run)


@inlined
def _is_plain(run: Engine) -> bool:
    return run.started and not run.constrained and len(run.grid.variables) == 0


@kernel
def _continue_plain_step(run: Engine, objective: Function, stop: int) -> None:
    """Immediate updating without constraints or a grid, so that no evaluation tests for them."""
    search, trial = run.search, run.trials[0]
    while run.cursor < run.count and run.nfev < stop and not run.reached:
        i = run.cursor
        run.cursor = i + 1
        if call(search.propose, search, i, padded(trial)):
            run.idle_steps = 0
            call(search.accept, search, i, trial, _count(run, 0, run.sign * evaluate(objective, trial), 0.0))


@kernel
def _continue_plain_batch(run: Engine, objective: Function, rows: int) -> None:
    for row in range(run.evaluated, rows):
        index, objective.following = uint64(row), rows - row - 1
        run.scores[index] = _count(run, row, run.sign * evaluate(objective, run.points[index]), 0.0)
        run.evaluated = row + 1


@kernel
def advance(run: Engine, objective: Function, constraints: Function, evaluations: int) -> bool:
    """Spend up to `evaluations`, and say whether the run paused between two iterations."""
    stop = min(run.nfev + evaluations, run.search.budget)
    while run.nfev < stop and not _finished(run):
        if run.deferred:
            fill_batch(run)
            if run.filled == 0:
                return True
            rows = min(run.filled, run.evaluated + stop - run.nfev)
            if not run.constrained:
                _continue_plain_batch(run, objective, rows)
            for row in range(run.evaluated, rows):
                run.scores[row] = evaluate_row(run, row, objective, constraints)
                run.evaluated += 1
            if run.evaluated == run.filled:
                _accept_batch(run)
        elif run.cursor == run.count:
            if _begin_step(run):
                return True
        elif _is_plain(run):
            _continue_plain_step(run, objective, stop)
        elif _propose(run, 0):
            _accept(run, 0, evaluate_row(run, 0, objective, constraints))
    return False


@parallel_kernel
def advance_without_gil(run: Engine, objective: Function, constraints: Function, evaluations: int) -> bool:
    return advance(run, objective, constraints, evaluations)
