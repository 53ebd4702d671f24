"""How a stage sequence and a portfolio share out evaluations."""

import dataclasses
import itertools

import numpy as np
import pytest

import fastmh
from fastmh.kernels.auto import auto
from fastmh.kernels.auto.local.coordinate import coordinate_search
from fastmh.kernels.auto.stages.cmaes_restarts import cmaes_restarts
from fastmh.kernels.auto.stages.composite import as_list
from fastmh.kernels.auto.stages.de_stage import de_stage
from fastmh.kernels.auto.stages.epochs import epochs
from fastmh.kernels.auto.stages.incumbent import DETERMINISTIC, SEPARABLE, Incumbent
from fastmh.kernels.auto.stages.landscape_probe import landscape_probe
from fastmh.kernels.auto.stages.portfolio import Member, portfolio
from fastmh.kernels.auto.stages.stage_sequence import Stage, stage_sequence
from fastmh.kernels.auto.tuning import Allowance
from fastmh.kernels.compiler import matrix, vector
from fastmh.kernels.methods import jso, lsrtde
from tests.support.reference import bumpy


def bowl(x):
    return 1 + np.sum((x - 1) ** 2)


@pytest.fixture
def follow(monkeypatch):
    """Runs a plan, and gives its root and each stage's place, first evaluation and allowance."""

    def run(plan, fun=bumpy, max_evals=2000):
        def create(setup, batch):
            best = Incumbent(x=vector(2), traits=DETERMINISTIC)
            return epochs(setup, stage_sequence(setup, best, plan(setup, best)), best, matrix(6, 2))

        monkeypatch.setattr(auto, "METHOD", dataclasses.replace(auto.METHOD, create=create))
        optimizer = fastmh.Optimizer([(-4.0, 5.0)] * 2, max_evals=max_evals, seed=1)
        root, stages = optimizer._run_state.engine.search, {}
        while not optimizer.done:
            batch = optimizer.ask()
            if root.iteration:
                first, place = root.epoch_start + root.plan.stage_start, root.plan.step
                stages.setdefault(first, (place, first, as_list(root.plan.searches)[place].budget))
            assert root.members().shape[1] == 2
            optimizer.tell([fun(x) for x in batch])
        return root, list(stages.values())

    return run


def test_a_stage_gets_its_share_within_its_limits(follow):
    def plan(setup, best):
        return [
            Stage(coordinate_search(setup), Allowance(0.5, most=10)),
            Stage(coordinate_search(setup), Allowance(0.1, least=200)),
            Stage(cmaes_restarts(setup, best, 6), Allowance(0.25)),
        ]

    _, (first, second, *_) = follow(plan)
    assert first == (0, 6, 21)
    assert second[0] == 2
    assert 27 <= second[1] < 27 + 7  # a round along two axes is finished first
    assert second[2] == 1 + (2000 - second[1]) // 4


def test_a_vast_budget_is_cut_into_growing_epochs(follow):
    _, stages = follow(lambda setup, best: [Stage(cmaes_restarts(setup, best, 60))], lambda x: 0.0, 61_000)
    assert stages[0][2] == 20_001
    assert stages[1][2] == 61_001 - stages[1][1]


@pytest.mark.parametrize(("fall", "length"), [(1, 300), (0, 150)])
def test_overtime_is_for_a_stage_that_keeps_gaining(follow, fall, length):
    values = itertools.count(0, -fall)
    _, stages = follow(
        lambda setup, best: [Stage(cmaes_restarts(setup, best, 6), Allowance(most=75, overtime=2))],
        lambda x: next(values),
    )
    assert stages[1][1] - stages[0][1] == pytest.approx(length, abs=6)


@pytest.mark.parametrize(
    ("fun", "places"),
    [
        (bowl, [0, 1, 2, 3]),
        (lambda x: bowl(x) ** 2, [0, 2, 3]),
        (lambda x, draws=np.random.default_rng(0): bowl(x) + 1e-3 * draws.normal(), [0, 3]),  # noqa: B008
    ],
    ids=["separable", "coupled", "noisy"],
)
def test_a_stage_is_left_out_without_the_traits_that_it_needs(follow, fun, places):
    def plan(setup, best):
        picky = [
            Stage(coordinate_search(setup), Allowance(0.1, most=3), needs=needs)
            for needs in (DETERMINISTIC | SEPARABLE, DETERMINISTIC)
        ]
        return [
            Stage(landscape_probe(setup, best)),
            *picky,
            Stage(cmaes_restarts(setup, best, 6)),
        ]

    assert [place for place, *_ in follow(plan, fun, 200)[1]] == places


def test_the_member_with_the_best_point_gets_three_quarters(follow):
    def plan(setup, best):
        slow, quick = (
            cmaes_restarts(setup, best, size, warm_starts=cmaes_restarts(setup, best, 6)) for size in (40, 6)
        )
        return [Stage(portfolio(setup, [Member(slow), Member(quick)]))]

    (members,) = as_list(follow(plan, bowl)[0].plan.searches)
    assert members.best_scores[1] < members.best_scores[0]
    assert members.used[1] / members.used.sum() == pytest.approx(0.75, abs=0.06)


@pytest.mark.parametrize("method", [jso.METHOD, lsrtde.METHOD], ids=["jso", "lsrtde"])
def test_a_converged_population_starts_again(follow, method):
    root, stages = follow(lambda setup, best: [Stage(de_stage(setup, method, 100))], bowl, 12_000)
    assert root.best.score == pytest.approx(1, abs=1e-12)
    assert 3 <= len(stages) < 30
