"""The contract, for a method that owns its loop."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import fastmh
from fastmh._driver.settings import read_settings
from fastmh._driver.solve import solve
from fastmh.check.contract import ContractChecks
from fastmh.check.method_under_test import MethodUnderTest
from fastmh.problems.problem import spec_of
from tests.support import own_methods as own
from tests.support.own_methods import both, jaya, plain, wayward

BOX = [(-3.0, 5.0)] * 4
either_way = pytest.mark.parametrize("method", both(jaya), ids=["compiled", "plain"])


def bowl(x):
    return ((x - 1.0) ** 2).sum()


@either_way
def test_it_keeps_the_contract(method):
    assert [each for each in ContractChecks(MethodUnderTest(method)).run_all() if not each.holds] == []


@pytest.mark.parametrize("name", ["classic/rastrigin", "engineering/pvp", "nowait/ta001"])
def test_compiled_and_plain_take_one_path(name):
    compiled, python = (fastmh.minimize(name, method=each, max_evals=777, seed=3) for each in both(jaya))
    assert (compiled.nfev, compiled.stop, compiled.method) == (777, "max_evals", "jaya")
    assert np.array_equal(compiled.x, python.x)
    assert np.array_equal(compiled.history.fun, python.history.fun)
    assert compiled.fun == fastmh.get_problem(name)(compiled.x)


def test_every_kind_of_objective_gives_one_result():
    def run(fun, **more):
        return fastmh.minimize(fun, BOX, method=jaya, max_evals=300, seed=1, **more).x

    def first(x):
        return abs(x[0] - 1.0)

    assert np.array_equal(run(first), run(numba.njit(first)))
    assert np.array_equal(run(first), run(lambda points: abs(points[:, 0] - 1.0), vectorized=True))


def test_threads_give_the_results_of_one():
    def run(seed):
        return fastmh.minimize("classic/rastrigin", method=jaya, max_evals=20_000, seed=seed).fun

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, range(6))) == list(map(run, range(6)))


@either_way
def test_x0_comes_first_and_options_arrive(method):
    seen, x0 = [], [[1.0, 2.0, 3.0, 4.0], [0.0] * 4]

    def run(**more):
        return fastmh.minimize(
            lambda x: seen.append(x) or bowl(x), BOX, method=method, max_evals=90, seed=1, **more
        )

    usual = run(x0=x0)
    assert np.array_equal(seen[:2], x0)
    assert run(x0=x0, options={"Repulsion": 1}).fun == usual.fun != run(x0=x0, options={"repulsion": 0.5}).fun
    assert (usual.nit, run(pop_size=30).nit) == (8, 2)


@either_way
def test_a_callback_sees_each_iteration_and_can_stop(method):
    seen = []
    result = fastmh.minimize(
        bowl, BOX, method=method, callback=lambda now: seen.append(now.nfev) or now.nit == 3
    )
    assert (seen, result.nfev, result.stop) == ([20, 30, 40], 40, "callback")


@either_way
def test_an_observer_sees_the_end_of_a_short_run(method):
    problem, seen = fastmh.Problem(bowl, BOX), []
    settings = read_settings(spec_of(problem), method, max_evals=25)
    solve(
        spec_of(problem),
        settings,
        1,
        after_chunk=lambda run_state, seconds: seen.append(run_state.engine.nfev),
    )
    assert seen[-1] == 25


@pytest.mark.parametrize("method", both(wayward))
def test_the_best_point_can_be_evaluated_again_where_values_come_from_a_list(method):
    assert spec_of(fastmh.get_problem("engineering/pvp")).space.choices
    options = {"fault": own.REPEATS_THE_BEST}
    assert fastmh.minimize("engineering/pvp", method=method, options=options, max_evals=99).nfev == 99


@pytest.mark.parametrize("method", both(wayward))
def test_an_early_return_shows_in_the_result(method):
    early = fastmh.minimize(bowl, BOX, method=method)
    assert (early.stop, early.nfev, early.success) == ("returned", 2, True)
    assert "returned before its budget was spent" in early.message
    empty = fastmh.minimize(bowl, BOX, method=method, options={"fault": own.RETURNS_AT_ONCE})
    assert (empty.stop, empty.success, math.isnan(empty.fun)) == ("returned", False, True)
    assert "evaluated no point" in empty.message


def test_seeds_hold_for_numpys_global_generator_which_is_left_as_it_was():
    np.random.seed(5)
    options = {"fault": own.DRAWS_GLOBALLY}
    found = [
        fastmh.minimize(bowl, BOX, method=method, options=options, max_evals=20, seed=seed).fun
        for seed, method in itertools.product((1, 1, 2), both(wayward))
    ]
    assert len(set(found[:4])) == 1
    assert found[0] != found[4] == found[5]
    assert np.random.rand() == np.random.RandomState(5).rand()


def test_a_generator_of_its_own_gets_a_warning():
    generator = np.random.default_rng()

    for unseeded in (lambda run: generator.random(), lambda run: np.random.default_rng()):
        with pytest.warns(UserWarning, match="use run.rng"):
            fastmh.minimize(bowl, BOX, method=fastmh.method(unseeded, compile=False))


@pytest.mark.filterwarnings("error")
def test_a_seeded_or_global_generator_gets_none():
    draw = np.random.rand
    for seeded in (lambda run: draw(), lambda run: np.random.default_rng(run.seed)):
        assert fastmh.minimize(bowl, BOX, method=fastmh.method(seeded, compile=False)).stop == "returned"


def test_evaluate_clips_in_place_whatever_it_is_given():
    points = [np.full(4, 9.0), np.full((4, 2), 9.0)[:, 0], [9.0, math.inf, 9, 9], np.full(4, 9, np.float32)]

    @fastmh.method(compile=False)
    def clipping(run):
        assert [run.evaluate(each) for each in [*points, (9, 9, 9, 9)]] == [64.0] * 5

    fastmh.minimize(bowl, BOX, method=clipping)
    assert all(list(each) == [5.0] * 4 for each in points)


def test_a_method_may_call_one_of_ours():
    @fastmh.method(compile=False)
    def hybrid(run):
        box = np.column_stack([run.lower, run.upper])
        for inner in itertools.cycle(["de", jaya, plain(jaya)]):
            fastmh.minimize(run.evaluate, box, method=inner, max_evals=100, seed=1)

    for budget in (50, 150, 250):
        result = fastmh.minimize(bowl, BOX, method=hybrid, max_evals=budget)
        assert (result.nfev, result.stop) == (budget, "max_evals")


def test_it_pickles_by_value_even_if_it_names_itself():
    @fastmh.method(compile=False)
    def deeper(run, depth=2):
        run.evaluate(run.sample(1)[0])
        if depth:
            deeper(run, depth - 1)

    copy = pickle.loads(pickle.dumps(deeper))
    assert copy.fingerprint == deeper.fingerprint
    assert fastmh.minimize(bowl, BOX, method=copy).nfev == 3


def test_it_may_have_the_name_of_one_of_ours():
    @fastmh.method(compile=False)
    def de(run):
        run.evaluate(run.lower)

    assert [fastmh.minimize(bowl, BOX, method=each, max_evals=9).nfev for each in (de, "de")] == [1, 9]


def test_it_is_plain_python_when_numba_is_switched_off(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    seen = []
    fastmh.minimize(bowl, BOX, method=fastmh.method(lambda run: seen.append(run.dim)))
    assert seen == [4]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"workers": 2}, "owns its loop.*workers"),
        ({"updating": "deferred"}, "owns its loop.*deferred"),
        ({"noisy": True}, "owns its loop.*noisy"),
        ({"pop_size": 5}, "no parameter named pop_size"),
        ({"options": {"falt": 1}}, "did you mean 'fault'"),
        ({"options": {"fault": "many"}}, "must be a number"),
        ({"method": wayward.function}, "decorated with @fastmh.method"),
    ],
)
def test_what_it_cannot_do_is_refused(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        fastmh.minimize(bowl, BOX, **{"method": wayward, **arguments})


def test_ask_and_tell_is_refused():
    with pytest.raises(ValueError, match=r"owns its loop.*ask and tell"):
        fastmh.Optimizer(BOX, jaya, updating="immediate")


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda: None, "first argument"),
        (lambda run, size: None, "size must have a name and a default"),
        (lambda run, **options: None, "options must have a name and a default"),
        (lambda run: (yield), "cannot yield"),
        (False, "a function such as"),
    ],
)
def test_the_decorator_refuses_other_shapes(function, words):
    with pytest.raises(TypeError, match=words):
        fastmh.method(function)


def test_options_take_the_kind_of_their_default():
    @fastmh.method(compile=False)
    def mine(run, F=0.5, n=3, weights=(1.0, 2.0), *, kind="a", limit=None, rule=min):
        pass

    spec, given = spec_of(fastmh.Problem(bowl, BOX)), {"f": 1, "n": 4.0, "weights": "3, 4.5", "limit": [1, 2]}
    options = read_settings(spec, mine, options=given).options
    assert repr(options) == repr({"F": 1.0, "n": 4, "weights": (3.0, 4.5), "kind": "a", "limit": (1, 2)})
