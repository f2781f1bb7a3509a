"""Expanded features, in which a Gaussian's log density and its statistics are both linear.

The terms are ``[1, x, x^2]`` and then, for full covariances, ``x_i x_j`` for each ``i < j``.
The diagonal expansion is thus a prefix of the full one.
"""

import numpy as np

from recognizer.arrays import Array, kernel

LOG_2PI = float(np.log(2 * np.pi))


def term_count(dimension: int, correlated: bool) -> int:
    return 1 + 2 * dimension + (dimension * (dimension - 1) // 2 if correlated else 0)


def diagonal_coefficients(means: Array, variances: Array) -> Array:
    """(G, 1 + 2D): the log densities' coefficients, from (G, D) means and variances."""
    linear = means / variances
    constant = -0.5 * (LOG_2PI + np.log(variances) + means * linear).sum(axis=1)
    return np.column_stack([constant, linear, -0.5 / variances])


def full_coefficients(means: Array, covariances: Array) -> Array:
    """The same for (G, D, D) covariances, over the full expansion."""
    dimension = means.shape[1]
    precisions = np.linalg.inv(covariances)
    linear = np.einsum("gij,gj->gi", precisions, means)
    log_determinants = np.linalg.slogdet(covariances)[1]
    constant = -0.5 * (dimension * LOG_2PI + log_determinants + (means * linear).sum(axis=1))
    rows, columns = np.triu_indices(dimension, 1)
    squares = -0.5 * np.diagonal(precisions, axis1=1, axis2=2)
    return np.column_stack([constant, linear, squares, -precisions[:, rows, columns]])


def term_index(dimension: int) -> Array:
    """(1 + D, 1 + D): where the full expansion has each product of two entries of ``[1, x]``."""
    index = np.zeros((dimension + 1, dimension + 1), np.int64)
    index[0] = index[:, 0] = np.arange(dimension + 1)
    index[1:, 1:] = np.diag(1 + dimension + np.arange(dimension))
    rows, columns = np.triu_indices(dimension, 1)
    index[1 + rows, 1 + columns] = index[1 + columns, 1 + rows] = (
        1 + 2 * dimension + np.arange(len(rows))
    )
    return index


def packed(means: Array, scatter: Array) -> Array:
    """(G, K): the expansion's expected value under Gaussians with variances or covariances."""
    ones = np.ones(len(means))
    if scatter.ndim == 2:
        return np.column_stack([ones, means, scatter + means**2])
    rows, columns = np.triu_indices(means.shape[1], 1)
    squares = np.diagonal(scatter, axis1=1, axis2=2) + means**2
    return np.column_stack(
        [ones, means, squares, scatter[:, rows, columns] + means[:, rows] * means[:, columns]]
    )


@kernel
def expand(frames: Array, terms: int) -> Array:
    """(terms, T) from (T, D) frames: 1 + 2D terms, or the whole full expansion."""
    count, dimension = frames.shape
    out = np.empty((terms, count), np.float32)
    for t in range(count):
        out[0, t] = 1
        for i in range(dimension):
            out[1 + i, t] = frames[t, i]
    for i in range(dimension):
        for t in range(count):
            out[1 + dimension + i, t] = out[1 + i, t] * out[1 + i, t]
    row = 1 + 2 * dimension
    if row < terms:
        for i in range(dimension):
            for j in range(i + 1, dimension):
                left, right, product = out[1 + i], out[1 + j], out[row]
                for t in range(count):
                    product[t] = left[t] * right[t]
                row += 1
    return out


def expand_isotropic(frames: Array) -> Array:
    """(D + 2, T): ``[1, x, |x|^2]``, which is all that a variance shared by all axes needs."""
    dimension = frames.shape[1]
    terms = expand(frames, term_count(dimension, False))
    terms[1 + dimension] = terms[1 + dimension :].sum(axis=0)
    return terms[: dimension + 2]


def isotropic_coefficients(means: Array, variances: Array) -> Array:
    """(G, D + 2) coefficients of `expand_isotropic`, from (G,) variances."""
    full_width = diagonal_coefficients(means, np.broadcast_to(variances[:, None], means.shape))
    return full_width[:, : means.shape[1] + 2]
