"""Heteroscedastic LDA (Brand 2007, section 6.2): LDA for classes with variances of their own."""

import numpy as np

from recognizer.arrays import Array

_ITERATIONS = 10
# Each class's covariance is joined by this many frames of the common one.
_PRIOR_FRAMES = 400


def hlda(start: Array, kept: int, counts: Array, covariances: Array, total: Array) -> Array:
    """The (D, D) transform of greatest likelihood, from the one that LDA gives.

    In its first `kept` rows, each class has a mean and diagonal variances of its own. In the rest,
    all classes share those of `total`, the covariance of all frames.
    """
    size, frames = len(start), counts.sum()
    ridge = np.eye(size) / frames
    common = np.tensordot(counts / frames, covariances, 1) + ridge
    shares = (counts / (counts + _PRIOR_FRAMES))[:, None, None]
    covariances = shares * covariances + (1 - shares) * common
    transform, total_inverse = start.copy(), np.linalg.inv(total + ridge)
    for _ in range(_ITERATIONS):
        variances = (transform[:kept] @ covariances * transform[:kept]).sum(axis=2)
        inverses = np.linalg.inv(np.tensordot((counts[:, None] / variances).T, covariances, 1))
        for i in range(size):
            cofactors = np.linalg.solve(transform, np.eye(size)[i])
            direction = (inverses[i] if i < kept else total_inverse / frames) @ cofactors
            transform[i] = direction * np.sqrt(frames / (direction @ cofactors))
    return transform / np.sqrt((transform @ common * transform).sum(axis=1, keepdims=True))
