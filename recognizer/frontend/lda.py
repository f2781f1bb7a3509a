"""Linear discriminant analysis (Brand 2007, section 3.2.2)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from recognizer.arrays import Array


@dataclass(frozen=True, eq=False)
class LdaStatistics:
    counts: Array  # (classes,)
    sums: Array  # (classes, D)
    products: Array  # (D, D), over all classes

    @classmethod
    def of(cls, frames: Array, classes: Array, class_count: int) -> Self:
        """Frames of class -1 are left out."""
        frames, classes = frames[classes >= 0].astype(np.float64), classes[classes >= 0]
        width = frames.shape[1]
        cells = (classes[:, None] * width + np.arange(width)).ravel()
        sums = np.bincount(cells, frames.ravel(), class_count * width).reshape(class_count, width)
        return cls(np.bincount(classes, minlength=class_count), sums, frames.T @ frames)

    def __add__(self, other: Self) -> "LdaStatistics":
        return LdaStatistics(
            self.counts + other.counts, self.sums + other.sums, self.products + other.products
        )


def lda(statistics: LdaStatistics) -> tuple[Array, Array]:
    """All discriminant directions as rows, best first, and their eigenvalues.

    Along each, the variance within classes is 1 and that between them is the eigenvalue.
    """
    seen = statistics.counts > 0
    counts, sums, total = statistics.counts[seen], statistics.sums[seen], statistics.counts.sum()
    mean = sums.sum(axis=0) / total
    of_means = (sums / counts[:, None]).T @ sums / total
    between = of_means - np.outer(mean, mean)
    # One imagined frame of unit variance keeps a tiny corpus's scatter invertible.
    within = statistics.products / total - of_means + np.eye(len(mean)) / total
    whitening = np.linalg.inv(np.linalg.cholesky(within))
    values, vectors = np.linalg.eigh(whitening @ between @ whitening.T)
    return vectors[:, ::-1].T @ whitening, np.maximum(values[::-1], 0)
