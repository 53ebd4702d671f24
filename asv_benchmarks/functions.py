"""Objectives alone, on batches of random points."""

import numpy as np

import fastmh
from fastmh.suites.classic import FBI_FIFTY, SCALABLE


class Batches:
    def prepare(self, problems: list[fastmh.Problem], rows: int) -> None:
        rng = np.random.default_rng(0)
        self.work = [(each, rng.uniform(*each.bounds.T, (rows, each.dim))) for each in problems]
        self.evaluate()

    def evaluate(self) -> None:
        for problem, points in self.work:
            problem(points)
            if problem.name.startswith(("engineering/", "cec2020rw/")):
                problem.violation(points)


class Scalable(Batches):
    params = [list(SCALABLE), [30, 1000]]
    param_names = ["function", "dim"]

    def setup(self, function: str, dim: int) -> None:
        self.prepare([fastmh.get_problem(f"classic/{function}", dim, shift=1)], 100_000 // dim)

    def time_batch(self, function: str, dim: int) -> None:
        self.evaluate()


class Cec(Batches):
    params = [
        [
            ("cec2014", 30),
            ("cec2017", 10),
            ("cec2017", 30),
            ("cec2017", 100),
            ("cec2020", 20),
            ("cec2022", 20),
        ]
    ]
    param_names = ["suite and dim"]

    def setup(self, case: tuple[str, int]) -> None:
        suite, dim = case
        self.prepare([fastmh.get_problem(name, dim) for name in fastmh.list_problems(suite)], 500)

    def time_suite(self, case: tuple[str, int]) -> None:
        self.evaluate()


class Bbob(Batches):
    params = [[10, 40]]
    param_names = ["dim"]

    def setup(self, dim: int) -> None:
        self.prepare([fastmh.get_problem(name, dim) for name in fastmh.list_problems("bbob")], 500)

    def time_suite(self, dim: int) -> None:
        self.evaluate()

    def time_building_an_instance(self, dim: int) -> None:
        self.prepare([fastmh.get_problem(name, dim, instance=2) for name in fastmh.list_problems("bbob")], 1)


class LargeScale(Batches):
    """The generated twins of CEC2013 LSGO, which need no data and run the same kernels."""

    params = [fastmh.list_problems("large")]
    param_names = ["function"]

    def setup(self, name: str) -> None:
        self.prepare([fastmh.get_problem(name, 1000)], 100)
        ((problem, points),) = self.work
        self.problem, self.steps = problem, np.tile(points[0], (100, 1))
        self.steps[:, 0] = points[:, 0]

    def time_batch(self, name: str) -> None:
        self.evaluate()

    def time_moves_of_one_variable(self, name: str) -> None:
        self.problem(self.steps)


class FixedSize(Batches):
    families = {
        "classic": [f"classic/{name}" for name in FBI_FIFTY if name not in SCALABLE],
        "yao": fastmh.list_problems("yao"),
        "engineering": fastmh.list_problems("engineering"),
        "cec2011": [f"cec2011/f{number}" for number in (1, 2, 4, 5, 6, 7, 10)],
        "cec2019": fastmh.list_problems("cec2019"),
        "cec2020rw": fastmh.list_problems("cec2020rw"),
        "nowait": ["nowait/ta001", "nowait/ta061", "nowait/ta111"],
    }
    params = [list(families)]
    param_names = ["family"]
    timeout = 180

    def setup(self, family: str) -> None:
        self.prepare([fastmh.get_problem(name) for name in self.families[family]], 500)

    def time_family(self, family: str) -> None:
        self.evaluate()
