"""One variance for all dimensions (Brand 2007, section 2.4)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array
from recognizer.gaussians.base import Gaussians, Prepared
from recognizer.gaussians.expansion import expand_isotropic, isotropic_coefficients
from recognizer.settings import GmmSettings


@dataclass(frozen=True, eq=False)
class Spherical(Gaussians):
    variances: Array  # (G,)

    correlated: ClassVar[bool] = False

    @classmethod
    def estimate(
        cls, means: Array, scatter: Array, settings: GmmSettings, previous: Self | None = None
    ) -> Self:
        return cls(means, scatter.mean(axis=1))

    def scatter(self) -> Array:
        return np.repeat(self.variances[:, None], self.means.shape[1], axis=1)

    def prepare(self) -> Prepared:
        return (isotropic_coefficients(self.means, self.variances).astype(np.float32),)

    @staticmethod
    def log_densities(prepared: Prepared, frames: Array) -> Array:
        return prepared[0] @ expand_isotropic(frames)

    def parameter_count(self) -> int:
        return self.means.size + self.variances.size

    def multiplications(self) -> int:
        return self.means.size + 2 * len(self.means)
