"""A variance for each dimension (Brand 2007, section 2.3)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array
from recognizer.gaussians.base import Gaussians, Prepared
from recognizer.gaussians.expansion import expand
from recognizer.settings import GmmSettings


@dataclass(frozen=True, eq=False)
class Diagonal(Gaussians):
    variances: Array  # (G, D)

    correlated: ClassVar[bool] = False

    @classmethod
    def estimate(
        cls, means: Array, scatter: Array, settings: GmmSettings, previous: Self | None = None
    ) -> Self:
        return cls(means, scatter)

    def scatter(self) -> Array:
        return self.variances

    def prepare(self) -> Prepared:
        return (self.coefficients().astype(np.float32),)

    @staticmethod
    def log_densities(prepared: Prepared, frames: Array) -> Array:
        return prepared[0] @ expand(frames, prepared[0].shape[1])

    def parameter_count(self) -> int:
        return 2 * self.means.size

    def multiplications(self) -> int:
        return 2 * self.means.size + len(self.means)
