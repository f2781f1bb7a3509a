"""What every covariance type provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np

from recognizer.arrays import Array
from recognizer.gaussians.expansion import diagonal_coefficients, full_coefficients
from recognizer.settings import GmmSettings

#: Arrays ready for scoring, each with a row for each Gaussian. The first is a float32 matrix
#: whose first column is the constant term, to which a mixture adds its log weights.
Prepared = tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class Gaussians(ABC):
    """G Gaussians of one type in D dimensions. Every field is an array with G rows."""

    means: Array

    #: Whether estimation needs the products of different dimensions.
    correlated: ClassVar[bool] = True
    #: Whether `estimate` picks its structure by a rule of thumb, and so can lower the likelihood.
    heuristic: ClassVar[bool] = False
    #: Whether it has so many parameters that ``gmm.enhance: auto`` should enhance it.
    overfits: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def estimate(
        cls, means: Array, scatter: Array, settings: GmmSettings, previous: Self | None = None
    ) -> Self:
        """Fit to sample covariances: (G, D, D), or (G, D) variances if not `correlated`."""

    @abstractmethod
    def scatter(self) -> Array:
        """The covariances, in the shape that `estimate` takes."""

    @abstractmethod
    def prepare(self) -> Prepared:
        """What `log_densities` needs."""

    @staticmethod
    @abstractmethod
    def log_densities(prepared: Prepared, frames: Array) -> Array:
        """(G, T) float32 from (T, D) float32 frames, by this type's cheapest product."""

    @abstractmethod
    def parameter_count(self) -> int:
        """The free parameters of all means and covariances."""

    @abstractmethod
    def multiplications(self) -> int:
        """What `log_densities` multiplies for one frame, the shared expansion aside."""

    def covariances(self) -> Array:
        """(G, D, D), whatever the type."""
        scatter = self.scatter()
        return scatter if self.correlated else scatter[:, :, None] * np.eye(scatter.shape[1])

    def coefficients(self) -> Array:
        """(G, K): the log densities over the expansion in which statistics are gathered."""
        convert = full_coefficients if self.correlated else diagonal_coefficients
        return convert(self.means, self.scatter())

    def arrays(self) -> dict[str, Array]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def take(self, rows: Array) -> Self:
        return type(self)(**{name: array[rows] for name, array in self.arrays().items()})

    def replaced(self, rows: Array, other: Self) -> Self:
        """A copy in which the Gaussians at `rows` are those of `other`."""
        arrays = {name: array.copy() for name, array in self.arrays().items()}
        for name, array in other.arrays().items():
            arrays[name][rows] = array
        return type(self)(**arrays)
