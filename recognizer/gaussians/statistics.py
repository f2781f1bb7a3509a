"""Sufficient statistics of mixtures: the E step."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from recognizer.arrays import Array, kernel
from recognizer.gaussians.expansion import term_count, term_index
from recognizer.gaussians.mixtures import Mixtures

# A Gaussian with less of a frame than this is not worth a pass over its statistics.
_MIN_POSTERIOR = 1e-5
# Scores multiplied by this leave all of a frame to the best of them.
_HARDNESS = 1e6


class Occupancy(NamedTuple):
    """Frame ``frames[n]`` belongs to pdf ``pdf_ids[n]`` with probability ``weights[n]``."""

    frames: Array
    pdf_ids: Array
    weights: Array

    @classmethod
    def hard(cls, pdf_ids: Array) -> "Occupancy":
        """From a pdf for each frame, or -1 for a frame to leave out."""
        frames = np.flatnonzero(pdf_ids >= 0)
        return cls(frames, pdf_ids[frames], np.ones(len(frames)))

    @classmethod
    def joined(cls, parts: "list[Occupancy]") -> "Occupancy":
        nothing = cls.hard(np.zeros(0, np.int32))
        return cls(*(np.concatenate(column) for column in zip(nothing, *parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Moments:
    """Posterior-weighted sums of the expanded features, a float64 row for each Gaussian."""

    sums: Array  # (G, K)
    dimension: int
    #: Whether each row ends in 1 + D more sums, those of `serial_sums`.
    serial: bool = False
    #: Of each pdf's frames, under the model that shared them out.
    log_likelihoods: Array = field(default_factory=lambda: np.zeros(1))

    def __add__(self, other: Self) -> Self:
        log_likelihoods = self.log_likelihoods + other.log_likelihoods
        return replace(self, sums=self.sums + other.sums, log_likelihoods=log_likelihoods)

    @property
    def counts(self) -> Array:
        return self.sums[:, 0]

    @property
    def log_likelihood(self) -> float:
        return float(self.log_likelihoods.sum())

    def pooled(self) -> Self:
        """All rows as one."""
        return replace(self, sums=self.sums.sum(axis=0, keepdims=True))

    def serial_sums(self) -> tuple[Array, Array]:
        """The sums of the posteriors' square roots, and of the steps from the frames before."""
        return self.sums[:, -1 - self.dimension], self.sums[:, -self.dimension :]

    def means(self) -> Array:
        return self.sums[:, 1 : 1 + self.dimension] / self._divisors()

    def variances(self) -> Array:
        squares = self.sums[:, 1 + self.dimension : 1 + 2 * self.dimension]
        return squares / self._divisors() - self.means() ** 2

    def covariances(self) -> Array:
        means = self.means()
        products = (self.sums / self._divisors()).take(term_index(self.dimension)[1:, 1:], axis=1)
        products -= means[:, :, None] * means[:, None, :]
        return products

    def scatter(self, correlated: bool) -> Array:
        return self.covariances() if correlated else self.variances()

    def _divisors(self) -> Array:
        return np.maximum(self.sums[:, :1], 1e-30)


def accumulate(
    mixtures: Mixtures,
    frames: Array,
    occupancy: Occupancy,
    correlated: bool = False,
    serial: bool = False,
) -> Moments:
    """Share each occupancy among its pdf's Gaussians. `correlated` forces the full expansion."""
    correlated = correlated or mixtures.gaussians.correlated
    return _gather(mixtures.coefficients, mixtures.offsets, frames, occupancy, correlated, serial)


def nearest_moments(
    mixtures: Mixtures, frames: Array, occupancy: Occupancy, correlated: bool, serial: bool = False
) -> Moments:
    """The E step of k-means: each frame goes wholly to the nearest of its pdf's means."""
    means, correlated = mixtures.gaussians.means, correlated or mixtures.gaussians.correlated
    scores = _HARDNESS * np.column_stack([-0.5 * (means**2).sum(axis=1), means])
    return _gather(
        scores.astype(np.float32), mixtures.offsets, frames, occupancy, correlated, serial
    )


def class_moments(
    frames: Array, occupancy: Occupancy, classes: int, correlated: bool, serial: bool = False
) -> Moments:
    """One row for each class, with no model."""
    flat = np.zeros((classes, 1), np.float32)
    return _gather(flat, np.arange(classes + 1), frames, occupancy, correlated, serial)


def _gather(
    coefficients: Array,
    offsets: Array,
    frames: Array,
    occupancy: Occupancy,
    correlated: bool,
    serial: bool,
) -> Moments:
    """Under any log scores that are linear in the first terms of the expansion."""
    dimension = frames.shape[1]
    width = term_count(dimension, correlated)
    sums = np.zeros((len(coefficients), width + serial * (1 + dimension)))
    # Taking one pdf at a time keeps its coefficients and sums in cache.
    keys = occupancy.pdf_ids.astype(np.min_scalar_type(len(offsets)))
    order = np.argsort(keys, kind="stable")
    log_likelihoods = _accumulate(
        np.ascontiguousarray(coefficients),
        offsets,
        frames,
        occupancy.frames[order].astype(np.int64),
        occupancy.pdf_ids[order].astype(np.int64),
        occupancy.weights[order].astype(np.float64),
        width,
        sums,
    )
    return Moments(sums, dimension, serial, log_likelihoods)


@kernel
def expand_frame(frame: Array, terms: Array) -> None:
    """Fill `terms` with as much of one frame's expansion as it holds."""
    dimension = len(frame)
    terms[0] = 1
    for i in range(dimension):
        terms[1 + i] = frame[i]
        terms[1 + dimension + i] = frame[i] * frame[i]
    k = 1 + 2 * dimension
    if k < len(terms):
        for i in range(dimension - 1):
            value, rest = frame[i], frame[i + 1 :]
            products = terms[k : k + len(rest)]
            for j in range(len(rest)):
                products[j] = value * rest[j]
            k += len(rest)


@kernel
def dot(coefficients: Array, terms: Array) -> np.float32:
    total = np.float32(0)
    for k in range(len(coefficients)):
        total += coefficients[k] * terms[k]
    return total


@kernel
def _accumulate(
    coefficients: Array,
    offsets: Array,
    frames: Array,
    indices: Array,
    pdf_ids: Array,
    weights: Array,
    width: int,
    sums: Array,
) -> Array:
    """`width` terms are summed. If `sums` has room for more, the serial sums follow them."""
    terms = np.empty(sums.shape[1], np.float32)
    shares = np.empty(len(coefficients))
    log_likelihoods = np.zeros(len(offsets) - 1)
    for n in range(len(indices)):
        frame, before = frames[indices[n]], frames[max(indices[n] - 1, 0)]
        expand_frame(frame, terms[:width])
        if width < len(terms):
            terms[width] = 0
            for i in range(len(frame)):
                terms[width + 1 + i] = abs(frame[i] - before[i])
        first, end = offsets[pdf_ids[n]], offsets[pdf_ids[n] + 1]
        peak = -np.inf
        for g in range(first, end):
            shares[g] = dot(coefficients[g], terms)
            peak = max(peak, shares[g])
        total = 0.0
        for g in range(first, end):
            shares[g] = np.exp(shares[g] - peak) if shares[g] - peak > -20 else 0.0
            total += shares[g]
        log_likelihoods[pdf_ids[n]] += weights[n] * (peak + np.log(total))
        for g in range(first, end):
            if shares[g] > _MIN_POSTERIOR * total:
                row, posterior = sums[g], weights[n] * shares[g] / total
                for k in range(len(row)):
                    row[k] += posterior * terms[k]
                if width < len(terms):
                    row[width] += np.sqrt(posterior)
    return log_likelihoods
