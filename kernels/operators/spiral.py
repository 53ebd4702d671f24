"""The state and options of methods that circle an elite point on a logarithmic spiral."""

from collections.abc import Callable

from ..engine import ChoiceOption, Option, RealOption, Setup
from .elite import EliteSearch, begin_with_elite, make_elite, move_and_admit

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
        super().__init__(
            setup,
            begin=begin_with_elite,
            propose=propose,
            accept=move_and_admit,
            elite=make_elite(elite, setup.dim),
            spiral=spiral,
            printed=variant == "printed",
        )
