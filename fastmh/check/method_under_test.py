"""The method that `fastmh check` tests, with its population size and options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._driver.minimize import maximize, minimize
from .._driver.own.method import UserMethod
from .._driver.result import Result


@dataclass(frozen=True)
class MethodUnderTest:
    method: str | UserMethod
    pop_size: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def run(self, fun: Any, bounds: Any, *, maximizing: bool = False, **settings: Any) -> Result:
        """Make one run. Ctrl-C raises, so that it ends the whole check and not only this run."""
        optimise = maximize if maximizing else minimize
        result = optimise(
            fun, bounds, method=self.method, pop_size=self.pop_size, options=self.options, **settings
        )
        if result.stop == "interrupted":
            raise KeyboardInterrupt
        return result
