import pickle

import numpy as np
import pytest

import fastmh
from fastmh.scheduling.taillard import INSTANCES


def test_the_generator_gives_the_published_times():
    assert INSTANCES["ta001"].times()[:5, 0].tolist() == [54, 83, 15, 71, 77]
    assert [INSTANCES[name].times().sum() for name in ("ta001", "ta051", "ta120")] == [5153, 51911, 499516]
    assert sum(instance.times().sum() for instance in INSTANCES.values()) == 10961254


def test_known_orders_of_ta001():
    problem = fastmh.get_problem("nowait/ta001")
    best = [3, 17, 9, 8, 16, 13, 12, 11, 15, 14, 4, 2, 1, 19, 6, 10, 5, 18, 7, 20]
    assert problem(np.zeros(20)) == 2101
    assert problem(np.argsort(best) / 20) == problem.f_opt == 1486
    assert pickle.loads(pickle.dumps(problem)).decode(np.argsort(best) / 20).order.tolist() == best


def test_every_optimum_lies_a_little_above_its_lower_bound():
    names = fastmh.list_problems("nowait")
    assert (len(names), names[0], names[-1]) == (120, "nowait/ta001", "nowait/ta120")
    for problem in map(fastmh.get_problem, names):
        assert problem.lower_bound <= problem.f_opt < 1.1 * problem.lower_bound


def test_it_cannot_be_shifted_or_resized():
    for arguments in ({"shift": 1}, {"dim": 30}, {"bounds": (0, 2)}):
        with pytest.raises(ValueError, match="is not allowed"):
            fastmh.get_problem("nowait/ta001", **arguments)
