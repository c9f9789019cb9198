"""Two searches for the correlation parameters θ."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from ...core.array_types import Floats
from .gls import GLSData, GLSFit, fit_at, log_psi_gradient

DACE_START = 10.0
DACE_BOUNDS = (0.1, 20.0)
THETA_BOUNDS = (1e-4, 1e3)
NUGGET_BOUNDS = (1e-10, 1e2)
FAILED = 1e3  # log ψ where the factorisation fails: finite, so that a line search can back off


def first_fit(data: GLSData) -> GLSFit:
    """The fit at DACE's start, with the least nugget that lets nearly coincident runs factorise."""
    theta = np.full(data.z.shape[1], DACE_START)
    fits = (fit_at(data, theta, nugget) for nugget in (0.0, *np.logspace(-13, 0, 14)))
    return next(fit for fit in fits if fit is not None)


def dace_search(data: GLSData, best: GLSFit, check: Callable[[], None]) -> GLSFit:
    """The pattern search of DACE 2.5 (Lophaven, Nielsen and Søndergaard), step for step."""
    s = data.z.shape[1]
    (low, high) = DACE_BOUNDS

    def improves(theta: Floats) -> bool:
        nonlocal best
        check()
        # The steps often land on a bound but for rounding, and being on one steers the search.
        theta = np.where(theta < low * (1 + 1e-9), low, theta)
        fit = fit_at(data, np.where(theta > high * (1 - 1e-9), high, theta), best.nugget)
        if fit is None or not fit.psi < best.psi:
            return False
        best = fit
        return True

    steps = 2.0 ** (np.arange(1, s + 1) / (s + 2))
    for _ in range(2 if s <= 2 else min(s, 4)):
        before = best.theta
        for j, step in enumerate(steps):
            here = best.theta[j]
            inward = {low: [here * np.sqrt(step)], high: [here / np.sqrt(step)]}
            for value in inward.get(here, [here * step, here / step]):
                if improves(np.where(np.arange(s) == j, value, best.theta)):
                    break
        trend = best.theta / before
        stuck = bool((trend == 1).all())
        while not stuck and improves(best.theta * trend):
            if np.isin(best.theta, DACE_BOUNDS).any():
                break
            trend = trend**2
        steps = np.roll(steps, -1) ** (0.2 if stuck else 0.25)
    return best


def likelihood_search(
    data: GLSData, best: GLSFit, fit_nugget: bool, check: Callable[[], None]
) -> GLSFit:
    """L-BFGS-B from several starts. `best` is one, and is kept unless something is likelier."""
    (n, s) = data.z.shape
    floor = best.nugget
    size = s + fit_nugget

    def objective(logs: Floats) -> tuple[float, Floats]:
        nonlocal best
        check()
        fit = fit_at(data, np.exp(logs[:s]), float(np.exp(logs[s])) if fit_nugget else floor)
        if fit is None or not fit.psi > 0:
            return FAILED, np.zeros(size)
        if fit.psi < best.psi:
            best = fit
        return float(np.log(fit.psi)), log_psi_gradient(data, fit)[:size]

    rng = np.random.default_rng(0)
    starts = [np.log([*best.theta, 1e-4])]
    starts += [np.log([*[level / s] * s, noise]) for level, noise in [(0.5, 1e-2), (4, 1e-1)]]
    for _ in range(7 if n <= 100 else 2 if n <= 300 else 0):
        starts.append(np.append(rng.normal(np.log(0.7 / s), 2, s), rng.uniform(-9, 0)))
    bounds = np.log([*[THETA_BOUNDS] * s, NUGGET_BOUNDS])[:size]
    for start in starts:
        inside = np.clip(start[:size], *bounds.T)
        minimize(
            objective, inside, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 150}
        )
    return best
