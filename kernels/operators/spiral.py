"""The state and options of methods that circle an elite point on a logarithmic spiral."""

from collections.abc import Callable

from ..engine import ChoiceOption, Option, RealOption, Setup
from .elite import EliteSearch, make_elite

SPIRAL_OPTIONS: dict[str, Option] = {
    "spiral": RealOption(1.0, 0, 10, "shape b of the logarithmic spiral"),
    "variant": ChoiceOption("program", ("program", "printed"), "the paper's own program, or its text"),
}


class SpiralSearch(EliteSearch):
    spiral: float
    printed: bool

    def __init__(
        self, setup: Setup, propose: Callable[..., bool], elite: int, spiral: float, variant: str
    ) -> None:
        points = make_elite(elite, setup.dim)
        super().__init__(setup, propose=propose, elite=points, spiral=spiral, printed=variant == "printed")
