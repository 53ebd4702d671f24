"""The default method: local searches, a contest between restarts, then differential evolution; or `lsgo`.

The cheap searches run first, so an easy problem is solved early, and the populations get what is
left. The plan follows from the box, the budget, x0, constraints, discrete variables, noise and the batch;
how long each stage runs follows from its progress. Only the searches in the plan are compiled.
"""

import dataclasses
import math

from ..compiler import matrix, vector
from ..engine import BATCH, Method, Search, Setup
from ..methods import cmaes, jso, lsrtde
from . import lsgo
from .descent.bfgs import bfgs
from .descent.rounds import Descent
from .descent.sqp import sqp
from .local.base import LocalSearch
from .local.coordinate import coordinate_search
from .local.scan import axis_scan
from .stages.asinh_transform import asinh_transform, is_loose, is_uneven, is_vast
from .stages.batch_portfolio import batch_portfolio
from .stages.cmaes_restarts import CmaesRestarts, cmaes_restarts
from .stages.de_stage import population
from .stages.epochs import epochs
from .stages.incumbent import DETERMINISTIC, SEPARABLE, Incumbent
from .stages.landscape_probe import landscape_probe
from .stages.method_adapter import method_adapter
from .stages.multistart import multistart
from .stages.portfolio import Member, portfolio
from .stages.projected_de import repair
from .stages.stage_sequence import Stage, stage_sequence

_FEW_VARIABLES = 50
_EVALUATIONS_PER_COVARIANCE = 20
_HEAD_START = 100
_MOST_EXTRA_DESCENTS = 8
_FEWEST_BATCHES_TO_EVOLVE = 300
_WIDEST_EQUALITY = 0.02


def _is_large(setup: Setup) -> bool:
    """Whether a full covariance matrix costs too much time, or more evaluations than there are."""
    if setup.dim > cmaes.LARGEST_FULL_DIM:
        return True
    return setup.dim > _FEW_VARIABLES and setup.budget < _EVALUATIONS_PER_COVARIANCE * setup.dim**2


def _lsgo(setup: Setup, batch: int) -> Search:
    size = max(setup.pop_size, setup.x0_count, 0 if batch else lsgo.METHOD.default_pop_size(setup.dim))
    return lsgo.create(dataclasses.replace(setup, pop_size=size), batch)


class _Plan:
    """Allowances and head starts are in evaluations per variable."""

    def __init__(self, setup: Setup, batch: int) -> None:
        self.setup, self.batch, self.dim = setup, batch, setup.dim
        self.best = Incumbent(x=vector(setup.dim), traits=0 if setup.noisy else DETERMINISTIC)
        self.first_sample = matrix(max(setup.pop_size, setup.x0_count), setup.dim)
        self.size = max(cmaes.default_size(setup.dim), batch // 2) if batch else setup.pop_size
        self.polish = cmaes_restarts(setup, self.best, self.size * (2 if setup.noisy else 1), batch)
        self.strategy = cmaes_restarts(setup, self.best, self.size, batch, heir=self.polish)
        self.evolution = self._evolution()
        if not self.evolution:  # CMA-ES is then the one population, and has to cope with many valleys
            self.strategy.first_size = (2 if setup.noisy else 4) * cmaes.default_size(setup.dim)
        self.descent = self._new_descent(setup)
        self.one_descent, self.one_run = 100 + 5 * setup.dim, 300 + 10 * setup.dim
        # Slopes of the constraints lead to feasible points even if the objective is noisy.
        self.descents_need = 0 if setup.constrained else DETERMINISTIC

    def _new_descent(self, setup: Setup) -> Descent:
        if setup.constrained or setup.discrete:
            return sqp(setup, self.best, fanned=self.batch > 0, warped=setup is not self.setup)
        return bfgs(setup, self.best, fanned=self.batch > 0)

    def _filled(self, search: LocalSearch) -> LocalSearch:
        """Where batches must be full, CMA-ES runs beside a search."""
        lanes = [Member(search, math.inf), Member(self.strategy)]
        return batch_portfolio(self.setup, lanes, self.batch) if self.batch else search

    def _opening(self) -> tuple[list[Stage], list[Stage]]:
        """The stages that descend from the first point, and those that look beyond its valley."""
        setup = self.setup
        descent = Stage(self.descent, 0.7, self.one_descent, needs=self.descents_need, overtime=1.5)
        if setup.constrained:
            return [descent], []
        look = Stage(landscape_probe(setup, self.best, tests_additivity=setup.budget > 60 * self.dim), 1.0)
        lines = axis_scan(setup)
        lines.patience = 2 if setup.budget < 1000 * self.dim else 4
        steps = [Stage(asinh_transform(setup, coordinate_search), 0.2, most=12)] if is_vast(setup) else []
        if self.dim == 1 and not self.batch:  # the scan is then a global search
            return [look, Stage(lines, 0.4, most=120), *steps, descent], []
        again = self._new_descent(setup) if self.batch else self.descent
        beyond = [
            Stage(lines, 0.4, most=160, needs=DETERMINISTIC | SEPARABLE),
            Stage(lines, 0.08, most=160, least=15)
            if setup.noisy
            else Stage(lines, 0.015, 120, 15, DETERMINISTIC),
            Stage(again, 0.4, self.one_descent, needs=DETERMINISTIC),
        ]
        if setup.x0_count:
            beyond.append(
                Stage(cmaes_restarts(setup, self.best, self.size), 0.3, self.one_run / 2, overtime=2)
            )
        if self.batch:
            return [descent], [look, *steps, *beyond]
        steps.append(Stage(coordinate_search(setup), 0.2, most=4))
        return [look, descent, *steps] if setup.x0_count else [look, *steps, descent], beyond

    def _warped_strategy(self, setup: Setup) -> CmaesRestarts:
        return cmaes_restarts(setup, self.best, self.size, heir=cmaes_restarts(setup, self.best, self.size))

    def _other_lanes(self) -> list[Member]:
        """Those after the first descents. CMA-ES comes last, and is slow to show what it can do."""
        setup, lanes = self.setup, list[LocalSearch]()
        if is_loose(setup):
            lanes.append(
                asinh_transform(
                    setup, lambda warped: multistart(warped, self._new_descent(warped)), is_uneven(setup)
                )
            )
        if is_vast(setup) and not setup.constrained:
            lanes.append(asinh_transform(setup, self._warped_strategy))
        extra = min(self.batch // (6 * self.dim + 12), _MOST_EXTRA_DESCENTS)
        lanes += [multistart(setup, self._new_descent(setup), resumes=False) for _ in range(extra)]
        head_start = self.one_run if self.evolution else 0 if is_loose(setup) else _HEAD_START
        head_start = 0 if setup.constrained else _HEAD_START if setup.discrete else head_start
        return [*map(Member, lanes), Member(self.strategy, head_start)]

    def _evolution(self) -> list[Stage]:
        """A stage of differential evolution, if the budget has room for it beside the others."""
        setup, limits = self.setup, self.setup.limits
        is_thin = limits is not None and (limits.upper <= limits.lower + _WIDEST_EQUALITY).any()
        if is_thin:
            method, share, least, per_member = jso.METHOD, 0.6, 100, 500
        elif setup.constrained:
            method, share, least, per_member = jso.METHOD, 0.6, 300, 200
        elif setup.discrete:
            method, share, least, per_member = jso.METHOD, 0.8, 150, 60
        else:
            method, share, least, per_member = lsrtde.METHOD, 0.98, 2000, 150
        least = max(least, _FEWEST_BATCHES_TO_EVOLVE * self.batch // self.dim)
        if share * setup.budget < 2 * least * self.dim or (setup.noisy and not is_thin) or _is_large(setup):
            return []
        members = population(dataclasses.replace(setup, pop_size=self.size), method, per_member)
        search = repair(setup, self.best, members) if is_thin else members
        return [Stage(self._filled(search), share, least=least)]

    def _contest_stage(self, lanes: LocalSearch) -> Stage:
        setup = self.setup
        if setup.noisy:
            return Stage(lanes, 0.55)
        if not self.evolution:
            return Stage(lanes, 1.0 if self.batch else 0.95, overtime=2)
        if setup.constrained or setup.discrete:
            return Stage(lanes, 0.5 if setup.constrained else 0.25, overtime=1.5)
        return Stage(lanes, 0.5, self.one_run + (3000 if is_loose(setup) else 100), overtime=2)

    def large_stages(self) -> list[Stage]:
        method = method_adapter(self.setup, _lsgo(self.setup, 0))
        return [Stage(self._filled(self.descent), 0.9, most=300), Stage(self._filled(method), 0.9)]

    def stages(self) -> list[Stage]:
        setup, best, batch = self.setup, self.best, self.batch
        first, beyond = self._opening()
        descents = multistart(setup, self.descent, x0=self.first_sample)
        lanes: LocalSearch
        if batch:  # the opening runs beside the contest, not before it
            relays = [
                stage_sequence(setup, best, each) for each in ([*first, Stage(descents, 1.0)], beyond) if each
            ]
            opening, early = [], [Member(each, _HEAD_START) for each in relays]
            lanes, polish = (
                batch_portfolio(setup, early + self._other_lanes(), batch),
                batch_portfolio(setup, [Member(self.polish)], batch),
            )
        else:
            opening, lanes = first + beyond, portfolio(setup, [Member(descents), *self._other_lanes()])
        hops = multistart(setup, self._new_descent(setup) if batch else self.descent, hop_share=1.0)
        return [
            *opening,
            self._contest_stage(lanes),
            *self.evolution,
            Stage(
                self._filled(hops),
                0.6,
                self.one_run,
                needs=DETERMINISTIC if setup.noisy else self.descents_need,
            ),
            Stage(
                polish if batch else self.polish, 1.0, math.inf if setup.noisy else self.one_run, overtime=2
            ),
        ]


def create(setup: Setup, batch: int | None = 0) -> Search:
    if _is_large(setup) and not setup.constrained:
        return _lsgo(setup, batch or 0)
    plan = _Plan(setup, batch or 0)
    stages = plan.large_stages() if _is_large(setup) else plan.stages()
    return epochs(setup, stage_sequence(setup, plan.best, stages), plan.best, plan.first_sample)


METHOD = Method(
    title="A portfolio that chooses by box, budget, constraints and progress",
    citation="Built from BFGS, SQP, cmaes, jso, lsrtde and lsgo",
    create=create,
    pop_size=cmaes.default_size,
    min_pop_size=4,
    updating="immediate",
    options={"batch": BATCH},
    note="It may improve between releases, so a study that must stay comparable names a method.",
    cost=f"O(D²) up to D = {cmaes.LARGEST_FULL_DIM}, then O(D); more with constraints",
    memory=f"O(D²) up to D = {cmaes.LARGEST_FULL_DIM}, then O(N·D); more with constraints",
    models_constraints=True,
    revision=2,
)
