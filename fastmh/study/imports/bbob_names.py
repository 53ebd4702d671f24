"""The names that COCO and IOHprofiler give to BBOB's functions."""

import re

from .titles import normalised

_IOH_NAMES = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid Rosenbrock "
    "RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers RastriginRotated "
    "Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel Gallagher101 Gallagher21 Katsuura "
    "LunacekBiRastrigin"
)
_NUMBERS = dict(zip(_IOH_NAMES.lower().split(), range(1, 25), strict=True))
_NUMBERED_NAMES = {f"f{number}{name}": number for name, number in _NUMBERS.items()}
_COCO_ID = re.compile(r"bbob(?:2009)?(?:f|fn|fun|func|function)?0*(\d{1,2})(?:i(\d{1,9}))?(?:d(\d{1,9}))?")


def bbob_function(title: str, takes_bare_names: bool) -> tuple[str, int | None, int | None] | None:
    """Return the function, instance and dimension in a title such as bbob_f003_i02_d10 or f3_Rastrigin.

    A bare name such as Sphere counts only if `takes_bare_names`, because other suites have it too.
    """
    key = normalised(title)
    if found := _COCO_ID.fullmatch(key):
        instance, dim = (int(each) if each else None for each in found.groups()[1:])
        return f"bbob/f{found[1]}", instance, dim
    if "/" in title or not takes_bare_names:
        number = _NUMBERS.get(key.removeprefix("bbob")) if key.startswith("bbob") else None
    else:
        number = _NUMBERS.get(key) or _NUMBERED_NAMES.get(key)
    return (f"bbob/f{number}", None, None) if number else None
