"""A run as plain data, and the one fallback for a method whose state has changed since."""

import dataclasses
import warnings
from typing import Any

import numpy as np

from ... import __version__
from ...kernels.engine import make_limits, seeded
from ...problems.space import Space
from ..catalogue import find_method
from ..run_state import RunState
from ..settings import Settings, create_search
from .plain import MisfitError, Plain, restore_array, restore_state, store_array, store_state
from .spaces import restore_space, store_space

FORMAT = 2

# The format's names. They are the engine's own; a field that is renamed there must keep its name here.
_FOUND = ("nfev", "nit", "reached", "best_value", "best_violation", "best_score", "marked")
_FOUND_ARRAYS = ("best_x", "marks", "history")
_BATCH = ("filled", "evaluated", "measured")
_BATCH_ROWS = ("trials", "points", "scores", "violations", "barred")
_STEP = ("guesses", "started", "count", "cursor", "idle_steps", "awaits_limits", "most_readings")
_STEP_ROWS = ("members", "kept")
_LIMITS = ("lower", "upper", "linear", "coefficients")


def store_fields(
    record: Any, numbers: tuple[str, ...], arrays: tuple[str, ...], rows: int | None = None
) -> Plain:
    """Those that the record has, which in format 1 is not all."""
    stored = {name: getattr(record, name) for name in numbers if hasattr(record, name)}
    return stored | {
        name: store_array(getattr(record, name)[:rows]) for name in arrays if hasattr(record, name)
    }


def store_progress(run: Any, revision: int) -> Plain:
    seen: dict[int, Any] = {}
    has_limits = hasattr(run, "kept") and run.kept.shape[1] > 0
    return {
        "found": store_fields(run, _FOUND, _FOUND_ARRAYS),
        "batch": store_fields(run, _BATCH, _BATCH_ROWS, run.filled),
        "step": store_fields(run, _STEP, _STEP_ROWS, run.filled),
        "revision": revision,
        "state": store_state(run.search, seen),
        "limits": store_state(run.limits, seen) if has_limits else None,
    }


def store_run(run_state: RunState) -> Plain:
    run, settings = run_state.engine, run_state.settings
    method, known = find_method(settings.method)[1], run.most_readings
    return {
        "format": FORMAT,
        "version": __version__,
        "seed": run_state.seed,
        "maximize": run.sign < 0,
        "settings": {
            **{
                name: getattr(settings, name)
                for name in ("method", "max_evals", "pop_size", "updating", "target", "noisy")
            },
            "options": dict(settings.options),
            "x0": None if settings.guesses is None else store_array(settings.guesses),
        },
        "options_known": run_state.options_known,
        "earlier_iterations": run_state.earlier_iterations,
        "restarting": run_state.restarting,
        "space": store_space(run_state.space, with_instance=method.structure is not None),
        "readings": store_fields(run.constraint_values, ("learning",), ("lower", "upper"), known),
        "ranges": store_fields(run, (), ("lowest", "highest"), known),
        "linear_places": run_state.gauge.linear_places,
        **store_progress(run, method.revision),
    }


def _pour(record: Any, stored: Plain) -> None:
    for name, value in stored.items():
        if not isinstance(value, dict):
            setattr(record, name, value)
        elif value["bytes"]:
            getattr(record, name)[: value["shape"][0]] = restore_array(value)


def _begun(stored: Plain, space: Space, settings: Settings) -> RunState:
    """A fresh run that has found what the stored one had."""
    run_state = RunState(space, settings, stored["seed"], stored["maximize"])
    run_state.earlier_iterations, run_state.restarting = stored["earlier_iterations"], stored["restarting"]
    for name, value in stored["found"].items():
        setattr(run_state.engine, name, restore_array(value) if name in _FOUND_ARRAYS else value)
    return run_state


def _resumed(stored: Plain, space: Space, settings: Settings) -> RunState:
    method, known = find_method(settings.method)[1], stored["options_known"]
    if stored["revision"] != method.revision:
        raise MisfitError
    if not known:  # the state holds its own sizes, and the default options may need the default size
        settings = dataclasses.replace(
            settings, pop_size=max(settings.pop_size, method.default_pop_size(space.dim))
        )
    run_state, seen = _begun(stored, space, settings), dict[int, Any]()
    fresh, limits = run_state.engine.search, None
    if stored["limits"]:
        limits = make_limits(*(restore_array(stored["limits"]["fields"][name]) for name in _LIMITS))
        fresh = create_search(space, settings, stored["seed"], limits)
        limits = restore_state(stored["limits"], limits, seen, known)
    run_state.install(restore_state(stored["state"], fresh, seen, known), limits)
    run_state.options_known, run_state.gauge.linear_places = known, stored["linear_places"]
    for part in ("batch", "step", "ranges"):
        _pour(run_state.engine, stored[part])
    _pour(run_state.engine.constraint_values, stored["readings"])
    return run_state


def _restarted(stored: Plain, space: Space, settings: Settings) -> RunState:
    """The batch that awaits its values is told to no one, and then the method starts from the best point."""
    found, batch = stored["found"], stored["batch"]
    if found["nfev"] or batch["filled"]:  # a placeholder, since the best point may be in that batch
        settings = dataclasses.replace(settings, guesses=space.box.lower[np.newaxis])
    run_state = _begun(stored, space, settings)
    run = run_state.engine
    run_state.install(run.search, least_rows=max(batch["filled"], 1))
    _pour(run, batch)
    run_state.restarting = bool(found["nfev"] or batch["filled"])
    run_state.earlier_iterations, run.nit = run_state.earlier_iterations + run.nit, 0
    run.search.rng.key = seeded(stored["seed"], f"restart after {run.nfev}").key
    return run_state


def restore_run(stored: Plain) -> RunState:
    space, given = restore_space(stored["space"]), dict(stored["settings"])
    options = {name: option.default for name, option in find_method(given["method"])[1].options.items()}
    options |= {name: value for name, value in given.pop("options").items() if name in options}
    x0 = given.pop("x0")
    settings = Settings(**given, options=options, guesses=x0 and restore_array(x0))
    try:
        return _resumed(stored, space, settings)
    except MisfitError:
        warnings.warn(
            f"{settings.method} has changed since fastmh {stored['version']} wrote this checkpoint. "
            "The run keeps its evaluations, best point, history and open batch, "
            "and the search starts again from that point.",
            stacklevel=3,
        )
        return _restarted(stored, space, settings)
