"""The results of `fastmh check`, in sentences that can be quoted."""

from .. import __version__
from .centre_bias import BUDGET, DIM, FLOOR, FUNCTIONS, STRONG, CentreBias, rough_text
from .contract import CheckResult

_SLIGHT = 10
"""The ratio of errors from which a bias is worth mentioning."""


def _contract_text(name: str, checks: list[CheckResult]) -> str:
    if broken := [each.clause for each in checks if not each.holds]:
        return f"{name} fails the checks of fastmh {__version__} on {', '.join(broken)}."
    return f"{name} passes all {len(checks)} checks of the contract of fastmh {__version__}."


def _bias_text(bias: CentreBias) -> str:
    runs = f"medians of {bias.runs} runs" if bias.runs > 1 else "one run"
    measured = f"On {len(FUNCTIONS)} classic functions at D = {DIM} ({runs} of {bias.budget:,} evaluations)"
    if bias.typical_error("shifted") <= 1.001 * FLOOR:
        return f"{measured}, it reaches the optimum wherever that lies, so it shows no pull."
    shifted, moved = bias.ratio(), bias.ratio("moved with its box")
    change = (
        f"{measured}, moving the optimum away from the origin multiplies its error by {rough_text(shifted)}, "
        f"or by {rough_text(moved)} if the box moves with it."
    )
    if bias.pulled_to:
        return f"{change} It is pulled to the {bias.pulled_to}, so an optimum there flatters it."
    if max(shifted, moved) >= _SLIGHT:
        return (
            f"{change} That pull is slight ({STRONG} counts as strong), but compare it on shifted functions."
        )
    caveat = " A smaller budget can hide one." if bias.budget < BUDGET else ""
    return f"{change} It shows no pull to the origin or to the middle of the box.{caveat}"


def verdict(name: str, checks: list[CheckResult], bias: CentreBias | str) -> str:
    """Return the verdict. `bias` is the measurement, or the reason why there is none."""
    measured = f"Its pull was not measured: {bias}." if isinstance(bias, str) else _bias_text(bias)
    return f"{_contract_text(name, checks)} {measured}"
