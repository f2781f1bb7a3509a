"""A few factors over diagonal noise (Brand 2007, section 3.5)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from recognizer.arrays import Array
from recognizer.gaussians import woodbury
from recognizer.gaussians.base import Gaussians, Prepared
from recognizer.gaussians.expansion import diagonal_coefficients, expand
from recognizer.settings import GmmSettings

# Factors may explain nearly all of a dimension, but float32 scoring needs some noise left.
_MIN_NOISE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class FactorAnalysis(Gaussians):
    loadings: Array  # (G, D, R)
    noise: Array  # (G, D)

    @classmethod
    def estimate(
        cls, means: Array, scatter: Array, settings: GmmSettings, previous: Self | None = None
    ) -> Self:
        """One step of the inner EM (equations 3.32 to 3.35), as in the thesis."""
        variances = np.diagonal(scatter, axis1=1, axis2=2)
        if previous is None:
            loadings, noise = _from_correlations(scatter, variances, settings.rank)
        else:
            loadings, noise = previous.loadings, previous.noise
        scaled = (loadings / noise[:, :, None]).transpose(0, 2, 1)
        posterior = np.linalg.inv(np.eye(loadings.shape[2]) + scaled @ loadings)
        beta = posterior @ scaled
        crossed = scatter @ beta.transpose(0, 2, 1)
        loadings = crossed @ np.linalg.inv(posterior + beta @ crossed)
        floor = np.minimum(_MIN_NOISE_SHARE * variances, noise)
        return cls(means, loadings, np.maximum(variances - (loadings * crossed).sum(axis=2), floor))

    def scatter(self) -> Array:
        diagonal = self.noise[:, :, None] * np.eye(self.means.shape[1])
        return self.loadings @ self.loadings.transpose(0, 2, 1) + diagonal

    def prepare(self) -> Prepared:
        coefficients = diagonal_coefficients(self.means, self.noise)
        return woodbury.prepare(coefficients, self.means, self.loadings, self.noise)

    @staticmethod
    def log_densities(prepared: Prepared, frames: Array) -> Array:
        return woodbury.log_densities(prepared, expand(frames, prepared[0].shape[1]))

    def parameter_count(self) -> int:
        return 2 * self.means.size + self.loadings.size

    def multiplications(self) -> int:
        count, dimension, rank = self.loadings.shape
        return count * (2 * dimension + 1 + rank * (dimension + 2))


def _from_correlations(scatter: Array, variances: Array, rank: int) -> tuple[Array, Array]:
    """Starting loadings and noise: the principal components of the correlation matrix."""
    rank = min(rank, variances.shape[1] - 1)
    deviations = np.sqrt(variances)
    values, vectors = np.linalg.eigh(scatter / (deviations[:, :, None] * deviations[:, None, :]))
    rest = values[:, :-rank].mean(axis=1, keepdims=True)
    # Zero loadings are a fixed point of EM, so even uncorrelated data start a little off it.
    lengths = np.sqrt(np.maximum(values[:, -rank:] - rest, 1e-3))
    loadings = deviations[:, :, None] * vectors[:, :, -rank:] * lengths[:, None, :]
    return loadings, np.maximum(variances - (loadings**2).sum(axis=2), _MIN_NOISE_SHARE * variances)
