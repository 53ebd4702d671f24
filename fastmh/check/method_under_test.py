"""The method that `fastmh check` tests, with its population size and options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._driver.minimize import maximize, minimize
from .._driver.own.method import UserMethod
from .._driver.result import Result
from .._driver.settings import Settings, read_settings
from ..problems.problem import spec_of
from ..suites.registry import get_problem


@dataclass(frozen=True)
class MethodUnderTest:
    method: str | UserMethod
    pop_size: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_compiled_own(self) -> bool:
        return isinstance(self.method, UserMethod) and self.method.compiled

    def settings(self) -> Settings:
        """Check the population size and the options, on an ordinary problem."""
        spec = spec_of(get_problem("classic/sphere"))
        return read_settings(spec, self.method, pop_size=self.pop_size, options=self.options)

    def run(self, fun: Any, bounds: Any, *, maximizing: bool = False, **settings: Any) -> Result:
        """Make one run. Ctrl-C raises, so that it ends the whole check and not only this run."""
        optimise = maximize if maximizing else minimize
        result = optimise(
            fun, bounds, method=self.method, pop_size=self.pop_size, options=self.options, **settings
        )
        if result.stop == "interrupted":
            raise KeyboardInterrupt
        return result
