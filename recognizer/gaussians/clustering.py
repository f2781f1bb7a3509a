"""Clustering Gaussians for selection: VQGS and EDGS (Janev et al. 2008)."""

import numpy as np

from recognizer.arrays import Array

_MAX_ITERATIONS = 30
_TOLERANCE = 1e-3


def matched_moments(
    means: Array, covariances: Array, clusters: Array
) -> tuple[Array, Array, Array]:
    """Each cluster's mean, whole covariance, and pooled covariance (equations 2 to 4)."""
    shares = (clusters == np.arange(clusters.max() + 1)[:, None]).astype(np.float64)
    shares /= shares.sum(axis=1, keepdims=True)
    centres, pooled = shares @ means, np.tensordot(shares, covariances, 1)
    apart = means - centres[clusters]
    return centres, pooled + np.tensordot(shares, apart[:, :, None] * apart[:, None], 1), pooled


def divergences(means: Array, covariances: Array, centres: Array, spreads: Array) -> Array:
    """(G, C): the symmetric Kullback-Leibler distance of equation 1."""

    def one_way(own_means: Array, own: Array, other_means: Array, others: Array) -> Array:
        precisions = np.linalg.inv(others)
        second = own + own_means[:, :, None] * own_means[:, None]
        linear = np.einsum("cij,cj->ci", precisions, other_means)
        traces = second.reshape(len(own), -1) @ precisions.reshape(len(others), -1).T
        return traces - 2 * own_means @ linear.T + (linear * other_means).sum(axis=1)

    return (
        one_way(means, covariances, centres, spreads)
        + one_way(centres, spreads, means, covariances).T
    )


def vq_clusters(means: Array, covariances: Array, count: int, seed: int = 0) -> Array:
    """A cluster for each Gaussian, by section 2.2. Clusters that run empty are given up."""
    count = int(np.clip(count, 1, len(means)))
    centres = means[np.random.default_rng(seed).choice(len(means), count, replace=False)]
    spreads, before = np.tile(np.eye(means.shape[1]), (count, 1, 1)), np.inf
    for _ in range(_MAX_ITERATIONS):
        distances = divergences(means, covariances, centres, spreads)
        clusters = np.unique(distances.argmin(axis=1), return_inverse=True)[1]
        centres, spreads, _ = matched_moments(means, covariances, clusters)
        distortion = distances.min(axis=1).mean()
        if abs(before - distortion) < _TOLERANCE * distortion:
            break
        before = distortion
    return clusters


def owa_weights(size: int, maxness: float) -> Array:
    """The weights of greatest entropy with that maxness, for values in ascending order.

    They are a geometric series, whose ratio bisection finds.
    """
    places, low, high = np.linspace(0, 1, size), -50.0 * size, 50.0 * size
    for _ in range(100):
        slope = (low + high) / 2
        weights = np.exp(slope * places - max(slope, 0))
        weights /= weights.sum()
        low, high = (slope, high) if weights @ places < maxness else (low, slope)
    return weights


def eigenvalue_groups(covariances: Array, count: int, maxness: float) -> Array:
    """A group for each Gaussian (section 3). Borders double, and are centred on the median."""
    values = np.linalg.eigvalsh(covariances) @ owa_weights(covariances.shape[1], maxness)
    borders = np.median(values) * 2.0 ** (np.arange(1, count) - count / 2)
    return np.searchsorted(borders, values, "right")


def grouped_clusters(
    means: Array, covariances: Array, groups: Array, size: float, seed: int = 0
) -> Array:
    """Clusters of about `size` Gaussians, none of which spans two groups."""
    clusters, used = np.empty(len(means), np.int64), 0
    for group in np.unique(groups):
        own = groups == group
        clusters[own] = used + vq_clusters(
            means[own], covariances[own], round(own.sum() / size), seed
        )
        used = clusters[own].max() + 1
    return clusters
