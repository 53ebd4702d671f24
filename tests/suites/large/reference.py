"""The suite's formulas in plain NumPy, and data of our own written in the official layout."""

import numpy as np

from fastmh.suites.cec import data as cec_data
from fastmh.suites.large.official import SUITE, file_shapes, official_dim


def ramp(z):
    return np.arange(len(z)) / (len(z) - 1)


def osz(z):
    h = np.log(np.where(z == 0, 1, abs(z)))
    a, b = np.where(z > 0, 10, 5.5), np.where(z > 0, 7.9, 3.1)
    return z * np.exp(0.049 * (np.sin(a * h) + np.sin(b * h)))


def asy(z):
    return np.where(z > 0, abs(z) ** (1 + 0.2 * ramp(z) * np.sqrt(abs(z))), z)


def elliptic(z):
    return 10 ** (6 * ramp(z)) @ osz(z) ** 2


def rastrigin(z):
    y = 10 ** (ramp(z) / 2) * asy(osz(z))
    return np.sum(y**2 - 10 * np.cos(2 * np.pi * y) + 10)


def ackley(z):
    y = 10 ** (ramp(z) / 2) * asy(osz(z))
    return -20 * np.exp(-0.2 * np.sqrt(np.mean(y**2))) - np.exp(np.mean(np.cos(2 * np.pi * y))) + 20 + np.e


def schwefel(z):
    return np.sum(np.cumsum(asy(osz(z))) ** 2)


def rosenbrock(z):
    return np.sum(100 * (z[:-1] ** 2 - z[1:]) ** 2 + (z[:-1] - 1) ** 2)


BASES = [
    None,
    *[elliptic, rastrigin, ackley] * 2,
    schwefel,
    elliptic,
    rastrigin,
    ackley,
    schwefel,
    rosenbrock,
]
BASES += [schwefel] * 3


def groups(number, data):
    """Each group's variables, centre, weight and matrix."""
    shift, (order, sizes, weights, matrices) = data
    for k, (size, weight) in enumerate(zip(sizes, weights, strict=True)):
        before = sum(sizes[:k])
        variables = order[before - 5 * k * (number in (13, 14)) + np.arange(size)]
        yield (
            variables,
            shift[before + np.arange(size) if number == 14 else variables],
            weight,
            matrices[size],
        )


def value(number, data, x):
    base = BASES[number]
    if data.grouping is None:
        return base(x - data.shift)
    total = sum(weight * base(matrix @ (x[own] - o)) for own, o, weight, matrix in groups(number, data))
    if number <= 7:
        z = (x - data.shift)[data.grouping.order[sum(data.grouping.sizes) :]]
        total += z @ z if number == 7 else base(z)
    return total


def write_stand_in(folder, monkeypatch):
    """Write all 75 files, and have their checksums taken for the official ones."""
    rng, checksums = np.random.default_rng(0), {}
    folder.mkdir(parents=True)
    for number in range(1, 16):
        for name, shape in file_shapes(number).items():
            numbers = rng.integers(-4, 5, shape).astype(float)
            if name.endswith("-p.txt"):
                numbers = 1.0 + rng.permutation(official_dim(number))[None]
            elif name.endswith("-s.txt"):
                numbers = rng.permutation(
                    [25.0, 25, 50, 100] * 5 if shape == (20,) else [25.0, 50] * 3 + [25]
                )
            np.savetxt(folder / name, numbers, "%d", ",")
            checksums[name.removesuffix(".txt")] = cec_data.checksum(numbers)
    monkeypatch.setattr(cec_data, "_official_checksums", lambda: {SUITE: checksums})
