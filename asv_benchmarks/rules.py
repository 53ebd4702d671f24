"""Every update rule by itself, called from a compiled loop on the state of a young run."""

import importlib
import inspect
from collections.abc import Callable

import fastmh
from fastmh._driver.catalogue import find_method
from fastmh._driver.run_state import RunState
from fastmh._driver.settings import read_settings
from fastmh.kernels.compiler import Kernel, State, Vector, call, kernel, vector
from fastmh.kernels.engine import Search
from fastmh.problems.problem import spec_of

CALLS = {30: 20_000, 1000: 1000}
_DISPATCHERS = ("propose", "_propose_in_batch")
"""These only choose among the rules. The second needs the state of a run in batches."""


class Rule(State):
    code: Callable[[State, int, Vector], None]
    search: Search


@kernel
def apply_rule(rule: Rule, members: int, calls: int, trial: Vector) -> None:
    for k in range(calls):
        call(rule.code, rule.search, k % members, trial)


def named_rules(method: str) -> dict[str, Kernel]:
    """The kernels `(s, i, trial)` in a method's file, but for those that only choose among them."""
    module = importlib.import_module(find_method(method)[1].create.__module__)
    kernels = {
        name: each
        for name, each in vars(module).items()
        if isinstance(each, Kernel) and name not in _DISPATCHERS
    }
    return {
        name: each
        for name, each in kernels.items()
        if list(inspect.signature(each).parameters)[2:] == ["trial"]
    }


class Rules:
    params = [
        [
            f"{method}.{rule}"
            for method in fastmh.list_methods()
            for rule in named_rules(method) or ["propose"]
        ],
        list(CALLS),
    ]
    param_names = ["rule", "dim"]

    def setup(self, name: str, dim: int) -> None:
        method, rule = name.split(".")
        spec = spec_of(fastmh.get_problem("classic/rastrigin", dim, shift=1))
        run_state = RunState(spec, read_settings(spec, method), seed=1)
        run = run_state.engine
        run_state.stepper()(5 * len(run.search.population) + 1)
        self.rule = Rule(code=named_rules(method).get(rule, run.search.propose), search=run.search)
        self.members, self.trial = min(run.count, len(run.search.population)), vector(dim)
        apply_rule(self.rule, self.members, 1, self.trial)

    def time_rule(self, name: str, dim: int) -> None:
        apply_rule(self.rule, self.members, CALLS[dim], self.trial)
