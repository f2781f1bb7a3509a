"""An unconstrained covariance matrix (Brand 2007, section 2.2)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array
from recognizer.gaussians.base import Gaussians, Prepared
from recognizer.gaussians.expansion import expand, term_count
from recognizer.settings import GmmSettings


@dataclass(frozen=True, eq=False)
class Full(Gaussians):
    matrices: Array  # (G, D, D)

    overfits: ClassVar[bool] = True

    @classmethod
    def estimate(
        cls, means: Array, scatter: Array, settings: GmmSettings, previous: Self | None = None
    ) -> Self:
        return cls(means, scatter)

    def scatter(self) -> Array:
        return self.matrices

    def prepare(self) -> Prepared:
        return (self.coefficients().astype(np.float32),)

    @staticmethod
    def log_densities(prepared: Prepared, frames: Array) -> Array:
        return prepared[0] @ expand(frames, prepared[0].shape[1])

    def parameter_count(self) -> int:
        return self.multiplications() - len(self.means)

    def multiplications(self) -> int:
        count, dimension = self.means.shape
        return count * term_count(dimension, True)
