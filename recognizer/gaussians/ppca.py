"""A few principal components over spherical noise (Brand 2007, section 3.4)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array
from recognizer.gaussians import woodbury
from recognizer.gaussians.base import Gaussians, Prepared
from recognizer.gaussians.expansion import expand_isotropic, isotropic_coefficients
from recognizer.settings import GmmSettings


@dataclass(frozen=True, eq=False)
class Ppca(Gaussians):
    loadings: Array  # (G, D, R); a component that was too weak to keep is a column of zeros
    noise: Array  # (G,)

    heuristic: ClassVar[bool] = True

    @classmethod
    def estimate(
        cls, means: Array, scatter: Array, settings: GmmSettings, previous: Self | None = None
    ) -> Self:
        dimension = means.shape[1]
        rank = min(settings.rank, dimension - 1)
        values, vectors = np.linalg.eigh(scatter)
        total = values.sum(axis=1)
        leading, axes = values[:, ::-1][:, :rank], vectors[:, :, ::-1][:, :, :rank]
        kept = leading >= settings.min_eigenvalue * total[:, None]
        noise = (total - (leading * kept).sum(axis=1)) / (dimension - kept.sum(axis=1))
        lengths = np.sqrt(np.maximum(leading - noise[:, None], 0)) * kept  # equation 3.22
        return cls(means, axes * lengths[:, None, :], noise)

    def scatter(self) -> Array:
        spherical = self.noise[:, None, None] * np.eye(self.means.shape[1])
        return self.loadings @ self.loadings.transpose(0, 2, 1) + spherical

    def prepare(self) -> Prepared:
        coefficients = isotropic_coefficients(self.means, self.noise)
        return woodbury.prepare(coefficients, self.means, self.loadings, self.noise[:, None])

    @staticmethod
    def log_densities(prepared: Prepared, frames: Array) -> Array:
        return woodbury.log_densities(prepared, expand_isotropic(frames))

    def parameter_count(self) -> int:
        components = int(self.loadings.any(axis=1).sum())
        return self.means.size + self.noise.size + components * self.means.shape[1]

    def multiplications(self) -> int:
        count, dimension, rank = self.loadings.shape
        return count * (1 + rank) * (dimension + 2)
