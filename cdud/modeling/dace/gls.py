"""Generalised least squares for one θ, on standardised data, as DACE 2.5 sets it out."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from ...core.array_types import Floats
from ..gp.linalg import solve_lower

TRENDS = ("poly0", "poly1", "poly2")


def term_count(trend: str, s: int) -> int:
    return {"poly0": 1, "poly1": s + 1, "poly2": (s + 1) * (s + 2) // 2}[trend]


def trend_terms(trend: str, z: Floats) -> Floats:
    terms = [np.ones(len(z))]
    if trend != "poly0":
        terms += list(z.T)
    if trend == "poly2":
        terms += [a * b for a, b in combinations_with_replacement(z.T, 2)]
    return np.column_stack(terms)


def correlation(a: Floats, b: Floats, theta: Floats) -> Floats:
    root = np.sqrt(theta)
    return np.asarray(np.exp(-cdist(a * root, b * root, "sqeuclidean")))


class GLSData(NamedTuple):
    z: Floats  # (n, s)
    y: Floats  # (n,)
    terms: Floats  # (n, p), of full rank


class GLSFit(NamedTuple):
    theta: Floats
    nugget: float  # noise variance over process variance
    cholesky: Floats  # C, with R = CCᵀ
    basis: Floats  # Q, with C⁻¹F = QG
    triangle: Floats  # G
    beta: Floats
    weights: Floats  # R⁻¹(y − Fβ)
    sigma2: float
    psi: float  # σ² det(R)^(1/n): the lower, the likelier

    def inverse(self) -> Floats:
        """R⁻¹"""
        lower = np.tril(lapack.dpotri(self.cholesky, lower=1)[0])
        return np.asarray(lower + np.tril(lower, -1).T)


def fit_at(data: GLSData, theta: Floats, nugget: float = 0.0) -> GLSFit | None:
    """None where the correlation matrix is not positive definite in floating point."""
    n = len(data.y)
    matrix = correlation(data.z, data.z, theta)
    matrix.flat[:: n + 1] += (10 + n) * 2.0**-52 + nugget
    cholesky, failed = lapack.dpotrf(matrix, lower=1, clean=1)
    if failed:
        return None
    whitened = solve_lower(cholesky, np.column_stack([data.terms, data.y]))
    basis, triangle = np.linalg.qr(whitened[:, :-1])
    projection = basis.T @ whitened[:, -1]
    residual = whitened[:, -1] - basis @ projection
    beta = solve_lower(triangle.T, projection, transposed=True)
    weights = solve_lower(cholesky, residual, transposed=True)
    sigma2 = float(residual @ residual) / n
    psi = sigma2 * float(np.exp(2 * np.log(cholesky.diagonal()).mean()))
    return GLSFit(theta, nugget, cholesky, basis, triangle, beta, weights, sigma2, psi)


def log_psi_gradient(data: GLSData, fit: GLSFit) -> Floats:
    """The derivatives of log ψ by each log θ, and last by the log of the nugget."""
    z = data.z
    n = len(data.y)
    influence = (fit.inverse() - np.outer(fit.weights, fit.weights) / fit.sigma2) / n
    weighted = influence * correlation(z, z, fit.theta)
    by_theta = 2 * ((z * (weighted @ z)).sum(axis=0) - weighted.sum(axis=1) @ z**2)
    return np.append(by_theta * fit.theta, influence.trace() * fit.nugget)
