"""Taillard's 120 flow-shop instances, from his generator.

Taillard (1993), "Benchmarks for basic scheduling problems", European Journal of Operational
Research 64, 278-285. The optima are those of the no-wait problem, found by solving its travelling
salesman form exactly; the bounds in Taillard's own files belong to the ordinary flow shop.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiler import IndexMatrix

_MULTIPLIER, _MODULUS = 16807, 2**31 - 1

# (jobs, machines): the time seed and the no-wait optimum of each of its ten instances
# fmt: off
_SETS = {
    (20, 5): (
        (873654221, 1486), (379008056, 1528), (1866992158, 1460), (216771124, 1588),
        (495070989, 1449), (402959317, 1481), (1369363414, 1483), (2021925980, 1482),
        (573109518, 1469), (88325120, 1377),
    ),
    (20, 10): (
        (587595453, 2044), (1401007982, 2166), (873136276, 1940), (268827376, 1811),
        (1634173168, 1933), (691823909, 1892), (73807235, 1963), (1273398721, 2057),
        (2065119309, 1973), (1672900551, 2051),
    ),
    (20, 20): (
        (479340445, 2973), (268827376, 2852), (1958948863, 3013), (918272953, 3001),
        (555010963, 3003), (2010851491, 2998), (1519833303, 3052), (1748670931, 2839),
        (1923497586, 3009), (1829909967, 2979),
    ),
    (50, 5): (
        (1328042058, 3160), (200382020, 3432), (496319842, 3210), (1203030903, 3338),
        (1730708564, 3356), (450926852, 3346), (1303135678, 3231), (1273398721, 3235),
        (587288402, 3070), (248421594, 3317),
    ),
    (50, 10): (
        (1958948863, 4274), (575633267, 4177), (655816003, 4099), (1977864101, 4399),
        (93805469, 4322), (1803345551, 4289), (49612559, 4420), (1899802599, 4318),
        (2013025619, 4155), (578962478, 4283),
    ),
    (50, 20): (
        (1539989115, 6129), (691823909, 5725), (655816003, 5862), (1315102446, 5788),
        (1949668355, 5886), (1923497586, 5863), (1805594913, 5962), (1861070898, 5926),
        (715643788, 5876), (464843328, 5957),
    ),
    (100, 5): (
        (896678084, 6361), (1179439976, 6212), (1122278347, 6104), (416756875, 5999),
        (267829958, 6179), (1835213917, 6056), (1328833962, 6221), (1418570761, 6109),
        (161033112, 6355), (304212574, 6365),
    ),
    (100, 10): (
        (1539989115, 8055), (655816003, 7853), (960914243, 8016), (1915696806, 8328),
        (2013025619, 7936), (1168140026, 7773), (1923497586, 7846), (167698528, 7880),
        (1528387973, 8131), (993794175, 8092),
    ),
    (100, 20): (
        (450926852, 10675), (1462772409, 10562), (1021685265, 10587), (83696007, 10588),
        (508154254, 10506), (1861070898, 10623), (26482542, 10793), (444956424, 10801),
        (2115448041, 10703), (118254244, 10747),
    ),
    (200, 10): (
        (471503978, 15225), (1215892992, 14990), (135346136, 15257), (1602504050, 15103),
        (160037322, 15088), (551454346, 14976), (519485142, 15277), (383947510, 15133),
        (1968171878, 14985), (540872513, 15213),
    ),
    (200, 20): (
        (2013025619, 19531), (475051709, 19942), (914834335, 19759), (810642687, 19759),
        (1019331795, 19697), (2056065863, 19826), (1342855162, 19946), (1325809384, 19872),
        (1988803007, 19784), (765656702, 19768),
    ),
    (500, 20): (
        (1368624604, 46121), (450181436, 46627), (1927888393, 46013), (1759567256, 46396),
        (606425239, 46251), (19268348, 46490), (1298201670, 46043), (2041736264, 46368),
        (379756761, 46240), (28837162, 46292),
    ),
}
# fmt: on


class TaillardInstance(NamedTuple):
    jobs: int
    machines: int
    seed: int
    optimum: int

    def times(self) -> IndexMatrix:
        """Generate the processing times, one row per job."""
        state, drawn = self.seed, []
        for _ in range(self.jobs * self.machines):
            state = state * _MULTIPLIER % _MODULUS
            drawn.append(1 + 99 * state // _MODULUS)
        return np.array(drawn, np.int64).reshape(self.machines, self.jobs).T


_IN_ORDER = [TaillardInstance(*size, *each) for size, instances in _SETS.items() for each in instances]
INSTANCES = {f"ta{number:03}": instance for number, instance in enumerate(_IN_ORDER, start=1)}


def recognise(times: IndexMatrix) -> str | None:
    """Return the name of the instance that has exactly these times, or None."""
    for name, instance in INSTANCES.items():
        if times.shape == (instance.jobs, instance.machines) and np.array_equal(times, instance.times()):
            return name
    return None
