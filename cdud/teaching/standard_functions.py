"""Sixteen standard test functions for computer experiments, each over its usual ranges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

from ..core.array_types import Floats

_DEPTHS = np.array([1, 1.2, 3, 3.2])
_SHARPNESS_3 = [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]
_CENTRES_3 = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
_SHARPNESS_6 = [
    [10, 3, 17, 3.5, 1.7, 8],
    [0.05, 10, 17, 0.1, 8, 14],
    [3, 3.5, 1.7, 10, 17, 8],
    [17, 8, 0.05, 10, 0.1, 14],
]
_CENTRES_6 = [
    [1312, 1696, 5569, 124, 8283, 5886],
    [2329, 4135, 8307, 3736, 1004, 9991],
    [2348, 1451, 3522, 2883, 3047, 6650],
    [4047, 8828, 8732, 5743, 1091, 381],
]


class Function(NamedTuple):
    title: str
    formula: Callable[..., Floats]  # of one array for each input
    ranges: tuple[tuple[float, float], ...]
    lowest: float = np.nan

    @property
    def s(self) -> int:
        return len(self.ranges)

    def real(self, x: Floats) -> Floats:
        low, high = np.array(self.ranges, dtype=float).T
        return np.asarray(low + x * (high - low))

    def at(self, x: Floats) -> Floats:
        """The value at points of the unit cube."""
        return self.formula(*self.real(x).T)


def branin(a: Floats, b: Floats) -> Floats:
    valley = b - 5.1 / (4 * pi**2) * a**2 + 5 / pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(a) + 10


def camelback(a: Floats, b: Floats) -> Floats:
    return 4 * a**2 - 2.1 * a**4 + a**6 / 3 + a * b - 4 * b**2 + 4 * b**4


def franke(a: Floats, b: Floats) -> Floats:
    a = 9 * a
    b = 9 * b
    peaks = 0.75 * exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4) + 0.5 * exp(
        -((a - 7) ** 2 + (b - 3) ** 2) / 4
    )
    return (
        peaks
        + 0.75 * exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
        - 0.2 * exp(-((a - 4) ** 2) - (b - 7) ** 2)
    )


def currin(a: Floats, b: Floats) -> Floats:
    rise = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return np.asarray((1 - exp(-1 / (2 * np.maximum(b, 1e-9)))) * rise)


def hartmann(*x: Floats) -> Floats:
    sharpness, centres = (_SHARPNESS_3, _CENTRES_3) if len(x) == 3 else (_SHARPNESS_6, _CENTRES_6)
    gaps = np.column_stack(x)[:, None] - np.array(centres) / 1e4
    return np.asarray(-exp(-(np.array(sharpness) * gaps**2).sum(axis=2)) @ _DEPTHS)


def ishigami(a: Floats, b: Floats, c: Floats) -> Floats:
    return sin(a) + 7 * sin(b) ** 2 + 0.1 * c**4 * sin(a)


def wood(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    valleys = 100 * (a**2 - b) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)


def friedman(*x: Floats) -> Floats:
    return 10 * sin(pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


def otl_circuit(*x: Floats) -> Floats:
    b1, b2, feedback, c1, c2, gain = x
    base = 12 * b2 / (b1 + b2)
    load = gain * (c2 + 9)
    return ((base + 0.74) * load + 11.35 * feedback + 0.74 * feedback * load / c1) / (
        load + feedback
    )


def piston(*x: Floats) -> Floats:
    mass, area, volume, spring, pressure, ambient, filling = x
    force = pressure * area + 19.62 * mass - spring * volume / area
    gas = pressure * volume * ambient / filling
    swept = area / (2 * spring) * (sqrt(force**2 + 4 * spring * gas) - force)
    return 2 * pi * sqrt(mass / (spring + area**2 * gas / swept**2))


def borehole(*x: Floats) -> Floats:
    radius, reach, upper, head, lower, foot, length, conductivity = x
    ratio = log(reach / radius)
    drag = 1 + 2 * length * upper / (ratio * radius**2 * conductivity) + upper / lower
    return 2 * pi * upper * (head - foot) / (ratio * drag)


def dette_pepelyshev(*x: Floats) -> Floats:
    curved = 4 * (x[0] - 2 + 8 * x[1] - 8 * x[1] ** 2) ** 2 + (3 - 4 * x[1]) ** 2
    tail = sum(i * log(1 + sum(x[2:i])) for i in range(4, 9))
    return np.asarray(curved + 16 * sqrt(x[2] + 1) * (2 * x[2] - 1) ** 2 + tail)


def robot_arm(*x: Floats) -> Floats:
    return np.asarray(np.abs((np.array(x[4:]) * exp(1j * np.cumsum(x[:4], axis=0))).sum(axis=0)))


def wing_weight(*x: Floats) -> Floats:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = x
    swept = cos(np.radians(sweep))
    shape = (aspect / swept**2) ** 0.6 * taper**0.04 * (100 * thickness / swept) ** -0.3
    return (
        0.036 * area**0.758 * fuel**0.0035 * pressure**0.006 * shape * (load * gross) ** 0.49
        + area * paint
    )


def welch(*x: Floats) -> Floats:
    slight = {1: 0.05, 2: 0.08, 4: 1, 5: -0.03, 6: 0.03, 8: -0.09, 9: -0.01, 10: -0.07}
    slight |= {13: -0.04, 14: 0.06, 16: -0.01, 17: -0.03}
    strong = 5 * x[11] / (1 + x[0]) + 5 * (x[3] - x[19]) ** 2 + 40 * x[18] ** 3 - 5 * x[18]
    return np.asarray(
        strong + 0.25 * x[12] ** 2 + sum(weight * x[k] for k, weight in slight.items())
    )


_UNIT = ((0.0, 1.0),)
STANDARD = {
    "branin": Function("Branin", branin, ((-5, 10), (0, 15)), 0.39788735773),
    "camelback": Function("Six-hump camelback", camelback, ((-3, 3), (-2, 2)), -1.03162845349),
    "franke": Function("Franke", franke, _UNIT * 2),
    "currin": Function("Currin", currin, _UNIT * 2),
    "hartmann3": Function("Hartmann 3", hartmann, _UNIT * 3, -3.86277978733),
    "hartmann6": Function("Hartmann 6", hartmann, _UNIT * 6, -3.32236801142),
    "ishigami": Function("Ishigami", ishigami, ((-pi, pi),) * 3, -1 - pi**4 / 10),
    "wood": Function("Wood", wood, ((-2, 2),) * 4, 0.0),
    "friedman": Function("Friedman", friedman, _UNIT * 5),
    "otl": Function(
        "OTL circuit",
        otl_circuit,
        ((50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)),
    ),
    "piston": Function(
        "Piston",
        piston,
        ((30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)),
    ),
    "borehole": Function(
        "Borehole",
        borehole,
        (
            (0.05, 0.15),
            (100, 5e4),
            (63070, 115600),
            (990, 1110),
            (63.1, 116),
            (700, 820),
            (1120, 1680),
            (9855, 12045),
        ),
    ),
    "dette": Function("Dette-Pepelyshev", dette_pepelyshev, _UNIT * 8),
    "robot": Function("Robot arm", robot_arm, ((0.0, 2 * pi),) * 4 + _UNIT * 4),
    "wing": Function(
        "Wing weight",
        wing_weight,
        (
            (150, 200),
            (220, 300),
            (6, 10),
            (-10, 10),
            (16, 45),
            (0.5, 1),
            (0.08, 0.18),
            (2.5, 6),
            (1700, 2500),
            (0.025, 0.08),
        ),
    ),
    "welch": Function("Welch", welch, ((-0.5, 0.5),) * 20),
}
