"""Scoring a covariance ``W W^T + Psi`` at the cost of ``Psi`` and one product for each factor.

By the matrix inversion lemma (Brand 2007, equation 3.39), with ``L L^T = I + W^T Psi^-1 W``::

    log N(x; mu, W W^T + Psi) = log N(x; mu, Psi) - log|L| + |L^-1 W^T Psi^-1 (x - mu)|^2 / 2
"""

import numpy as np

from recognizer.arrays import Array, kernel
from recognizer.gaussians.base import Prepared


def prepare(noise_coefficients: Array, means: Array, loadings: Array, noise: Array) -> Prepared:
    """From the coefficients of N(mu, Psi), (G, D, R) loadings, and Psi as (G, D) or (G, 1)."""
    scaled = (loadings / noise[:, :, None]).transpose(0, 2, 1)
    lower = np.linalg.cholesky(np.eye(loadings.shape[2]) + scaled @ loadings)
    projections = np.linalg.solve(lower, scaled) * np.sqrt(0.5)
    affine = np.concatenate([-projections @ means[:, :, None], projections], axis=2)
    coefficients = noise_coefficients.copy()
    coefficients[:, 0] -= np.log(np.diagonal(lower, axis1=1, axis2=2)).sum(axis=1)
    return coefficients.astype(np.float32), np.ascontiguousarray(affine, np.float32)


def log_densities(prepared: Prepared, terms: Array) -> Array:
    """(G, T) from expanded frames whose first rows are ``[1, x]``."""
    coefficients, affine = prepared
    width = affine.shape[2]
    scores = coefficients @ terms
    _add_squares(scores, affine.reshape(-1, width) @ terms[:width])
    return scores


@kernel
def _add_squares(scores: Array, projected: Array) -> None:
    rank = len(projected) // len(scores)
    for k in range(len(projected)):
        row, factor = scores[k // rank], projected[k]
        for t in range(len(row)):
            row[t] += factor[t] * factor[t]
