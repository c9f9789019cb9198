"""Slow, obviously right versions, written from the formulas and sharing no code with cdud."""

import numpy as np

FORMULAS = {
    "cd": (
        13 / 12,
        lambda u: 1 + abs(u) / 2 - u**2 / 2,
        lambda u, v: 1 + (abs(u) + abs(v) - abs(u - v)) / 2,
    ),
    "wd": (4 / 3, lambda u: 4 / 3 + 0 * u, lambda u, v: 3 / 2 - abs(u - v) * (1 - abs(u - v))),
    "md": (
        19 / 12,
        lambda u: 5 / 3 - abs(u) / 4 - u**2 / 4,
        lambda u, v: 15 / 8 - (abs(u) + abs(v)) / 4 - 3 * abs(u - v) / 4 + (u - v) ** 2 / 2,
    ),
}


def discrepancy(x, criterion="cd"):
    c, g, kernel = FORMULAS[criterion]
    u = np.asarray(x) - 0.5
    return c ** u.shape[1] - 2 * g(u).prod(1).mean() + kernel(u[:, None], u).prod(2).mean()


def moved(x, i, k, value):
    x = x.copy()
    x[i, k] = value
    return x


def slope(x, i, k, criterion="cd", h=1e-7):
    up, down = (discrepancy(moved(x, i, k, x[i, k] + d), criterion) for d in (h, -h))
    return (up - down) / (2 * h)


def gradient(x, criterion="cd"):
    return np.reshape([slope(x, i, k, criterion) for i, k in np.ndindex(x.shape)], x.shape)


def cgd_epoch(x, step, criterion):
    for i, k in np.ndindex(x.shape):
        x = moved(x, i, k, np.clip(x[i, k] - step * slope(x, i, k, criterion), 0, 1))
    return x


def czg_epoch(x):
    """The paper's A/B + ½, with the second term of A corrected."""
    _, g, kernel = FORMULAS["cd"]
    n = len(x)
    for i, j in np.ndindex(x.shape):
        others, side = np.delete(x, j, axis=1) - 0.5, np.sign(x[i, j] - 0.5)
        b = -2 / n * g(others[i]).prod()
        a = b * side / 2 + (1 + abs(others[i])).prod() * side / n**2
        for k in set(range(n)) - {i}:
            a += kernel(others[i], others[k]).prod() * (side - np.sign(x[i, j] - x[k, j])) / n**2
        x = moved(x, i, j, np.clip(a / b + 0.5, 0, 1))
    return x


def cdfss_step(x, steps, criterion):
    candidates = [
        moved(x, i, k, x[i, k] + sign * steps[k])
        for i, k in np.ndindex(x.shape)
        for sign in (-1, 1)
        if 0 <= x[i, k] + sign * steps[k] <= 1
    ]
    return min([x, *candidates], key=lambda candidate: discrepancy(candidate, criterion))


def exact_epoch(x, values, criterion):
    """Each coordinate in turn to the best of `values`."""
    for i, k in np.ndindex(x.shape):
        x = min((moved(x, i, k, v) for v in values), key=lambda y: discrepancy(y, criterion))
    return x
