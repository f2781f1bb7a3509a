"""Linear transforms of the features that raise a model's likelihood: fMLLR and MLLT.

Both maximise ``n log|A| + tr(W K^T) - 1/2 sum_g tr(P_g W S_g W^T)`` over ``W = [b A]`` or ``A``,
one row at a time. The precisions ``P_g`` may be full, so every covariance type is handled exactly.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.arrays import Array
from recognizer.gaussians.estimation import sample_estimates
from recognizer.gaussians.expansion import packed, term_index
from recognizer.gaussians.mixtures import Mixtures
from recognizer.gaussians.statistics import Moments, Occupancy, accumulate
from recognizer.settings import AdaptSettings, GmmSettings

_SWEEPS = 10


def identity(dimension: int) -> Array:
    """As ``[b A]``."""
    return np.eye(dimension, dimension + 1, 1)


def apply(transform: Array, frames: Array) -> Array:
    transform = transform.astype(np.float32)
    return frames @ transform[:, 1:].T + transform[:, 0]


@dataclass(frozen=True, eq=False)
class Adapter:
    """Estimates a speaker's fMLLR transform for one set of mixtures."""

    mixtures: Mixtures
    settings: AdaptSettings

    def estimate(self, frames: Array, occupancy: Occupancy, start: Array | None = None) -> Array:
        """(D, 1 + D), from unadapted frames of speech.

        The statistics are joined by `prior_frames` that the model itself would have produced, so
        the less speech there is, the nearer the transform stays to the identity.
        """
        dimension = frames.shape[1]
        transform = identity(dimension) if start is None else start
        if occupancy.weights.sum() < self.settings.min_frames:
            return identity(dimension)
        for _ in range(self.settings.iterations):
            # Statistics of the frames as adapted so far give a correction to the transform.
            sums = accumulate(self.mixtures, apply(transform, frames), occupancy, True).sums
            seen = np.flatnonzero(sums[:, 0] > 0)
            used = sums[seen].astype(np.float32)
            quadratic = self._precisions[seen].T @ used
            linear = self._linear[seen].T @ used[:, : dimension + 1]
            tensor = _unpacked(quadratic.astype(np.float64), dimension)
            # Expressed in the unadapted frames, where the prior applies.
            back = np.linalg.inv(np.vstack([np.eye(1, dimension + 1), transform]))
            tensor, linear = back @ tensor @ back.T, linear @ back.T
            prior = self.settings.prior_frames
            tensor += prior * self._expected[0]
            linear += prior * self._expected[1]
            transform = _maximise(transform, tensor, linear, sums[:, 0].sum() + prior)
        return transform

    @cached_property
    def _precisions(self) -> Array:
        return _precision_terms(self.mixtures.coefficients, self.mixtures.gaussians.means.shape[1])

    @cached_property
    def _linear(self) -> Array:
        """(G, D): each precision times its mean."""
        return self.mixtures.coefficients[:, 1 : 1 + self.mixtures.gaussians.means.shape[1]]

    @cached_property
    def _expected(self) -> tuple[Array, Array]:
        """Statistics of one frame drawn from the model, whose best transform is the identity."""
        gaussians = self.mixtures.gaussians
        dimension = gaussians.means.shape[1]
        sums = packed(gaussians.means, gaussians.covariances())
        sums *= self.mixtures.weights[:, None] / self.mixtures.pdf_count
        return _unpacked(self._precisions.T @ sums, dimension), self._linear.T @ sums[
            :, : dimension + 1
        ]


def semi_tied(
    mixtures: Mixtures, moments: Moments, settings: GmmSettings, rounds: int = 10
) -> Array:
    """(D, D): the semi-tied transform, found in turns with the covariances that it leaves."""
    kind, dimension = type(mixtures.gaussians), moments.dimension
    means, covariances = sample_estimates(moments, True, settings)
    sums = packed(np.zeros_like(means), covariances) * moments.counts[:, None]
    transform, gaussians = np.eye(dimension), mixtures.gaussians
    for _ in range(rounds):
        rotated = transform @ covariances
        scatter = rotated @ transform.T if kind.correlated else (rotated * transform).sum(axis=2)
        gaussians = kind.estimate(means, scatter, settings, gaussians)
        precisions = _precision_terms(gaussians.coefficients(), dimension)
        tensor = _unpacked(precisions.T @ sums, dimension)[:, :, 1:, 1:]
        transform = _maximise(transform, tensor, np.zeros_like(transform), moments.counts.sum())
    return transform


def _precision_terms(coefficients: Array, dimension: int) -> Array:
    """The precisions' diagonals, followed by their upper triangles if they have any."""
    terms = -coefficients[:, 1 + dimension :]
    terms[:, :dimension] *= 2
    return terms


def _unpacked(quadratic: Array, dimension: int) -> Array:
    """(D, D or 1, 1 + D, 1 + D): ``sum_g P_g[i, j] S_g``, with only j = i for diagonal P."""
    matrices = quadratic[:, term_index(dimension)]
    if len(matrices) == dimension:
        return matrices[:, None]
    return matrices[term_index(dimension)[1:, 1:] - 1 - dimension]


def _maximise(transform: Array, tensor: Array, linear: Array, count: float) -> Array:
    """Each row's update is exact, given the others (Gales's method), so none can do harm."""
    transform = transform.copy()
    dimension, width = transform.shape
    coupled = tensor.shape[1] > 1
    own = tensor[np.arange(dimension), np.arange(dimension) * coupled]
    inverses = np.linalg.inv(own)
    cofactors = np.zeros(width)
    for _ in range(_SWEEPS):
        inverse = np.linalg.inv(transform[:, -dimension:])
        for i, row in enumerate(transform):
            target = linear[i]
            if coupled:
                target = target - transform.ravel() @ tensor[i].reshape(-1, width) + own[i] @ row
            cofactors[-dimension:] = inverse[:, i]
            direction = inverses[i] @ cofactors
            a, b = direction @ cofactors, direction @ target
            updated = (np.sqrt(b * b + 4 * a * count) - b) / (2 * a) * direction + inverses[
                i
            ] @ target
            change = (updated - row)[-dimension:] @ inverse
            inverse -= np.outer(inverse[:, i], change / (1 + change[i]))
            transform[i] = updated
    return transform
