"""Small blocks of correlated dimensions, chosen for each Gaussian (Brand 2007, section 3.3)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array, kernel
from recognizer.gaussians.base import Gaussians, Prepared
from recognizer.gaussians.expansion import expand, term_count
from recognizer.settings import GmmSettings


@dataclass(frozen=True, eq=False)
class Sparse(Gaussians):
    variances: Array  # (G, D)
    pairs: Array  # (G, M, 2): the dimensions i < j that share a block, padded with (0, 0)
    values: Array  # (G, M): their covariances, padded with 0

    heuristic: ClassVar[bool] = True

    @classmethod
    def estimate(
        cls, means: Array, scatter: Array, settings: GmmSettings, previous: Self | None = None
    ) -> Self:
        count, dimension = means.shape
        size = min(settings.block_size, dimension)
        most = dimension * (size - 1) // 2
        variances = np.diagonal(scatter, axis1=1, axis2=2).copy()
        strengths = np.abs(scatter) / np.sqrt(variances[:, :, None] * variances[:, None, :])
        pairs = np.zeros((count, most, 2), np.int32)
        values = np.zeros((count, most))
        for g in np.flatnonzero((np.triu(strengths, 1) >= settings.min_correlation).any((1, 2))):
            blocks = _blocks(strengths[g], size, settings.min_correlation)
            rows, columns = np.nonzero(np.triu(blocks[:, None] == blocks, 1))
            pairs[g, : len(rows)] = np.column_stack([rows, columns])
            values[g, : len(rows)] = scatter[g, rows, columns]
        return cls(means, variances, pairs, values)

    def scatter(self) -> Array:
        count, dimension = self.means.shape
        upper = np.zeros((count, dimension, dimension))
        upper[np.arange(count)[:, None], self.pairs[..., 0], self.pairs[..., 1]] = self.values
        return upper + upper.transpose(0, 2, 1) + self.variances[:, :, None] * np.eye(dimension)

    def prepare(self) -> Prepared:
        count, dimension = self.means.shape
        diagonal = self.coefficients()[:, : term_count(dimension, False)]
        precisions = np.linalg.inv(self.scatter())
        crossed = -precisions[np.arange(count)[:, None], self.pairs[..., 0], self.pairs[..., 1]]
        return diagonal.astype(np.float32), self.pairs, crossed.astype(np.float32)

    @staticmethod
    def log_densities(prepared: Prepared, frames: Array) -> Array:
        diagonal, pairs, crossed = prepared
        terms = expand(frames, diagonal.shape[1])
        scores = diagonal @ terms
        _add_pairs(scores, terms[1:], pairs, crossed)
        return scores

    def parameter_count(self) -> int:
        return 2 * self.means.size + self._pair_count()

    def multiplications(self) -> int:
        return 2 * self.means.size + len(self.means) + 2 * self._pair_count()

    def _pair_count(self) -> int:
        return int(np.count_nonzero(self.pairs[..., 1]))


def _blocks(strengths: Array, size: int, threshold: float) -> Array:
    """A block number for each dimension: the strongest correlations join first, while they fit."""
    blocks = list(range(len(strengths)))
    rows, columns = np.nonzero(np.triu(strengths >= threshold, 1))
    for k in np.argsort(-strengths[rows, columns], kind="stable"):
        one, other = blocks[rows[k]], blocks[columns[k]]
        if one != other and blocks.count(one) + blocks.count(other) <= size:
            blocks = [one if block == other else block for block in blocks]
    return np.array(blocks)


@kernel
def _add_pairs(scores: Array, columns: Array, pairs: Array, crossed: Array) -> None:
    for g in range(len(scores)):
        row = scores[g]
        for m in range(pairs.shape[1]):
            if pairs[g, m, 1] == 0:
                break
            left, right, weight = columns[pairs[g, m, 0]], columns[pairs[g, m, 1]], crossed[g, m]
            for t in range(len(row)):
                row[t] += weight * left[t] * right[t]
