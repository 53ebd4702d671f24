import numpy as np
import pytest

import fastmh

NAMES = fastmh.list_problems("classic")
WRAPPED = [
    f"classic/{name}" for name in ("stepint", "schwefel_2_26", *(f"michalewicz{d}" for d in (2, 5, 10)))
]


def places(problem):
    """Where the optimum is, from -1 at the lower bound to 1 at the upper."""
    low, high = problem.bounds.T
    return 2 * (problem.x_opt - low) / (high - low) - 1


def lowest_found(problem):
    """By global searches, and by a scan of each axis through the optimum."""
    searched = [fastmh.minimize(problem, method="de", max_evals=20_000, seed=seed).fun for seed in (1, 2)]
    steps = np.linspace(*problem.bounds.T, 500)[:, None, :]
    scans = np.where(np.eye(problem.dim), steps, problem.x_opt).reshape(-1, problem.dim)
    return min(*searched, np.nanmin(problem(scans)))


def test_shifted_optima_never_change():
    assert fastmh.get_problem("classic/rastrigin", 3, shift=1).x_opt.tolist() == [
        -2.030979677557417,
        -1.611208161520741,
        1.0985649420005494,
    ]
    assert fastmh.get_problem("classic/branin", shift=0).x_opt.tolist() == [
        6.2795949450978235,
        6.852040677498779,
    ]


def test_the_optimum_is_uniform_in_the_middle_80_percent():
    spread = places(fastmh.get_problem("classic/zakharov", 20_000, shift=1))
    assert np.abs(spread).max() <= 0.8
    np.testing.assert_allclose(np.histogram(spread, 10, (-0.8, 0.8))[0], 2000, rtol=0.1)


def test_seed_function_and_dimension_each_give_another_point():
    requests = [("sphere", 9, 0), ("sphere", 9, 1), ("step", 9, 0), ("sphere", 10, 0)]
    firsts = {fastmh.get_problem(f"classic/{name}", dim, seed).x_opt[0] for name, dim, seed in requests}
    assert len(firsts) == len(requests)


@pytest.mark.parametrize("name", NAMES)
def test_a_shift_moves_the_landscape_and_nothing_else(name):
    usual, moved = fastmh.get_problem(name), fastmh.get_problem(name, shift=7)
    assert (moved.name, moved.f_opt) == (name, usual.f_opt)
    np.testing.assert_array_equal(moved.bounds, usual.bounds)
    assert np.abs(places(moved)).max() <= 0.8
    assert moved(moved.x_opt) == usual(usual.x_opt)
    points = np.random.default_rng(1).uniform(*usual.bounds.T, (50, usual.dim))
    np.testing.assert_allclose(
        moved(points - usual.x_opt + moved.x_opt), usual(points), rtol=1e-9, atol=1e-12
    )


@pytest.mark.parametrize("name", NAMES)
def test_no_point_of_the_box_is_below_f_opt(name):
    for shift in (None, 1, 2, 3):
        problem = fastmh.get_problem(name, shift=shift)
        assert lowest_found(problem) >= problem.f_opt - 1e-12 * max(1, abs(problem.f_opt)), f"{shift=}"


@pytest.mark.parametrize("name", NAMES)
def test_just_the_wrapped_functions_go_lower_outside_their_box(name):
    usual = fastmh.get_problem(name)
    wide = fastmh.get_problem(name, bounds=usual.bounds + np.diff(usual.bounds) * [-2, 2])
    assert (wide.f_opt is None) == (name in WRAPPED)
    wide.x_opt = usual.x_opt
    assert (lowest_found(wide) < usual.f_opt - 1e-9) == (name in WRAPPED)


def test_wrapping_makes_no_second_optimum():
    x = np.linspace(-500, 500, 100_001)[:, None]
    for shift in range(10):
        problem = fastmh.get_problem("classic/schwefel_2_26", 1, shift)
        assert np.abs(x[problem(x) < problem.f_opt + 1] - problem.x_opt).max() < 3


@pytest.mark.parametrize("bounds", [(1, 2), (-3000, 5000), (-1e300, 1e300)])
@pytest.mark.parametrize("name", ["classic/ackley", *WRAPPED])
def test_a_shift_in_another_box_keeps_f_opt_true(name, bounds):
    usual, moved = fastmh.get_problem(name), fastmh.get_problem(name, shift=1, bounds=bounds)
    assert np.abs(places(moved)).max() <= 0.8
    assert (moved.f_opt, moved(moved.x_opt)) == (usual.f_opt, usual(usual.x_opt))
    assert lowest_found(moved) >= moved.f_opt - 1e-9
