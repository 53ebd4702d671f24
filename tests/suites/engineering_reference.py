"""The designs as the literature prints them: each returns f and the list of g, feasible when <= 0."""

from numpy import cos, pi, sin, sqrt


def _beam(h, length, t, b, inertia_factor, buckling):
    f = 1.10471 * h**2 * length + 0.04811 * t * b * (14 + length)
    r = sqrt(length**2 / 4 + ((h + t) / 2) ** 2)
    j = inertia_factor * sqrt(2) * h * length * (length**2 / 12 + ((h + t) / 2) ** 2)
    tau1, tau2 = 6000 / (sqrt(2) * h * length), 6000 * (14 + length / 2) * r / j
    tau = sqrt(tau1**2 + tau1 * tau2 * length / r + tau2**2)
    sigma, delta = 6 * 6000 * 14 / (b * t**2), 4 * 6000 * 14**3 / (30e6 * t**3 * b)
    return f, [tau - 13600, sigma - 30000, h - b, 6000 - buckling, delta - 0.25]


def wbp(h, length, t, b):
    buckling = 4.013 * 30e6 * t * b**3 / (6 * 14**2) * (1 - t / 28 * sqrt(30e6 / (4 * 12e6)))
    f, g = _beam(h, length, t, b, 2, buckling)
    return f, [*g, 0.10471 * h**2 + 0.04811 * t * b * (14 + length) - 5, 0.125 - h]


def wbp_deb(h, length, t, b):
    return _beam(h, length, t, b, 1, 64746.022 * (1 - 0.0282346 * t) * t * b**3)


def pvp(ts, th, r, length):
    f = 0.6224 * ts * r * length + 1.7781 * th * r**2 + 3.1661 * ts**2 * length + 19.84 * ts**2 * r
    volume = pi * r**2 * length + 4 / 3 * pi * r**3
    return f, [0.0193 * r - ts, 0.00954 * r - th, 1296000 - volume, length - 240]


pvp_l240 = pvp


def tbtd(a, b):
    w = sqrt(2) * a**2 + 2 * a * b
    g = [2 * (sqrt(2) * a + b) / w - 2, 2 * b / w - 2, 2 / (a + sqrt(2) * b) - 2]
    return 100 * (2 * sqrt(2) * a + b), g


def gtd(a, b, c, d):
    return (1 / 6.931 - b * c / (a * d)) ** 2, [0 * a]


def cbd(a, b, c, d, e):
    return 0.0624 * (a + b + c + d + e), [61 / a**3 + 37 / b**3 + 19 / c**3 + 7 / d**3 + 1 / e**3 - 1]


def ibd(b, h, tw, tf):
    u = h - 2 * tf
    f = 5000 / (tw * u**3 / 12 + b * tf**3 / 6 + 2 * b * tf * ((h - tf) / 2) ** 2)
    stress = 180000 * h / (tw * u**3 + 2 * b * tf * (4 * tf**2 + 3 * h * u))
    return f, [2 * b * tf + tw * u - 300, stress + 15000 * b / (u * tw**3 + 2 * tf * b**3) - 6]


def tcd(d, t):
    buckling = 8 * 2500 * 250**2 / (pi**3 * 0.85e6 * d * t * (d**2 + t**2))
    return 9.8 * d * t + 2 * d, [2500 / (pi * d * t * 500) - 1, buckling - 1]


def pld(h, b, d, x):
    rise, reach = x * sin(pi / 4) + h, b - x * cos(pi / 4)
    l1, l2 = sqrt((x - b) ** 2 + h**2), sqrt(rise**2 + reach**2)
    r = abs(-x * rise + h * reach) / l1
    moment = 10000 * 240 * cos(pi / 4) - r * pi * 1500 * d**2 / 4
    return pi / 4 * d**2 * (l2 - l1), [moment, 10000 * (240 - x) - 1.8e6, 1.2 * (l2 - l1) - l1, d / 2 - b]


def cbhd(b, h, length, t):
    w = b + sqrt(abs(length**2 - h**2))
    return 5.885 * t * (b + length) / w, [
        8.94 * w - t * h * (0.4 * b + length / 6),
        2.2 * (8.94 * w) ** (4 / 3) - t * h**2 * (0.2 * b + length / 12),
        0.0156 * b + 0.15 - t,
        0.0156 * length + 0.15 - t,
        1.05 - t,
        h - length,
    ]


def rcb(a, b, h):
    return 29.4 * a + 0.6 * b * h, [b / h - 4, 180 + 7.375 * a**2 / h - a * b]


def divisors(name, x):
    """What docs/problems.md says that each printed g is divided by."""
    match name, *x:
        case "wbp" | "wbp_deb", _, _, _, b:
            return [13600, 30000, b, 0.25, 6000] + [5, 0.125] * (name == "wbp")
        case "pvp" | "pvp_l240", _, _, r, _:
            return [0.0193 * r, 0.00954 * r, 1296000, 240]
        case "pld", h, b, d, arm:
            return [2.4e6 * cos(pi / 4), 1.8e6, sqrt((arm - b) ** 2 + h**2), d / 2]
        case "cbhd", b, h, length, _:
            load = 8.94 * (b + sqrt(abs(length**2 - h**2)))
            return [load, 2.2 * load ** (4 / 3), 0.0156 * b + 0.15, 0.0156 * length + 0.15, 1.05, h]
    return {"tbtd": [2, 2, 2], "cbd": [1], "ibd": [300, 6], "tcd": [1, 1], "rcb": [4, 180]}[name]
