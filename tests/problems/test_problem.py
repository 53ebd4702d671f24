import pickle
import zipfile
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import fastmh


def spread(x, power):
    return float(np.sum(x**power))


def test_a_point_gives_a_float_and_a_batch_an_array():
    problem = fastmh.Problem(spread, [(0, 3)] * 2, args=(2,), f_opt=0, integrality=[False, True])
    assert (problem.name, problem.dim, problem.f_opt, problem.x_opt) == ("spread", 2, 0, None)
    assert problem.integrality.tolist() == [False, True]
    assert repr(problem([1, 2])) == "5.0"
    assert problem(np.asfortranarray([[1, 2], [3, 0], [0, 0]])).tolist() == [5, 9, 0]
    assert problem(np.empty((0, 2))).shape == (0,)
    assert problem.violation([1, 2]) == 0
    with pytest.raises(ValueError, match=r"x has shape \(3,\), but spread takes \(2,\) or \(n, 2\)"):
        problem([1, 2, 3])
    with pytest.raises(ValueError, match="read-only"):
        problem.bounds[0, 0] = 1


def test_a_vectorized_problem():
    problem = fastmh.Problem(lambda rows: rows.sum(axis=1), [(1, 2)] * 2, vectorized=True)
    assert (problem([1, 2]), problem([[1, 2], [2, 2]]).tolist()) == (3, [3, 4])
    assert fastmh.minimize(problem, method="de", seed=1).fun == pytest.approx(2)


def test_problems_pickle_after_use():
    own = fastmh.Problem(lambda x: x[0], [(0, 1)] * 2, "own", constraints=lambda x: x[1])
    built_in = fastmh.get_problem("classic/ackley", 2, shift=3, bounds=(-4, 9))
    for problem, dumps in ((own, cloudpickle.dumps), (built_in, pickle.dumps)):
        before = problem([0.5, 0.25]), problem.violation([0.5, 0.25]), problem.name, problem.bounds.tolist()
        copy = pickle.loads(dumps(problem))
        assert (copy([0.5, 0.25]), copy.violation([0.5, 0.25]), copy.name, copy.bounds.tolist()) == before


def test_names_ignore_letter_case():
    assert fastmh.get_problem(" Classic/Rastrigin").name == "classic/rastrigin"
    assert fastmh.list_problems("CLASSIC") == [name for name in fastmh.list_problems() if "classic/" in name]
    with pytest.raises(ValueError, match="unknown suite 'clasic'; did you mean 'classic'"):
        fastmh.list_problems("clasic")


def test_a_dimension_beyond_the_limit_is_refused():
    with pytest.raises(ValueError, match="dim=1000000000000 is not allowed"):
        fastmh.get_problem("classic/sphere", 10**12)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("problems.suites", "get_problem"),
        ("problems.suites", "list_problems"),
        ("problems.random_keys.loading", "load_problem"),
        ("report.study", "run_study"),
        ("report", "open_study"),
    ],
)
def test_a_public_function_is_found_where_version_0_2_had_it(module, name):
    function = pickle.loads(f"cfastmh.{module}\n{name}\n.".encode())
    assert function is getattr(fastmh, name)
    assert pickle.dumps(function, protocol=0).startswith(b"cfastmh\n")


@pytest.mark.parametrize("kind", ["classic", "engineering", "nowait", "project", "flow shop", "own"])
def test_a_problem_and_its_result_that_version_0_2_pickled_still_load(kind):
    if np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip("the arrays were pickled by NumPy 2")
    with zipfile.ZipFile(Path(__file__).with_name("pickled_by_0.2.zip")) as stored:
        problem, result = pickle.loads(stored.read(kind))
    again = fastmh.minimize(pickle.loads(pickle.dumps(problem)), method="de", max_evals=200, seed=1)
    assert (again.fun, again.violation) == pytest.approx((result.fun, result.violation))
    assert again.x == pytest.approx(result.x)
