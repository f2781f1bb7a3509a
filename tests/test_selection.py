from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
import scipy.special
import scipy.stats

from recognizer.gaussians.clustering import (
    divergences,
    eigenvalue_groups,
    grouped_clusters,
    matched_moments,
    owa_weights,
)
from recognizer.gaussians.selection import Selection, SelectiveScorer
from recognizer.settings import GmmSettings, SelectionSettings
from tests.samples import clusters, fitted


def gaussians(rng, count, size=3):
    roots = rng.normal(size=(count, size, size))
    return rng.normal(size=(count, size)), roots @ roots.mT + np.eye(size)


def test_the_distance_is_equation_1(rng):
    (means, covariances), (centres, spreads) = gaussians(rng, 4), gaussians(rng, 2)
    for (m, f), found in np.ndenumerate(divergences(means, covariances, centres, spreads)):
        apart, own, other = (
            centres[f] - means[m],
            np.linalg.inv(covariances[m]),
            np.linalg.inv(spreads[f]),
        )
        assert found == pytest.approx(
            apart @ (own + other) @ apart + np.trace(other @ covariances[m] + own @ spreads[f])
        )


def test_a_hyper_gaussian_has_its_members_moments(rng):
    means, covariances = gaussians(rng, 3)
    drawn = np.concatenate(
        [rng.multivariate_normal(m, c, 100000) for m, c in zip(means, covariances, strict=True)]
    )
    centres, whole, pooled = matched_moments(means, covariances, np.zeros(3, int))
    np.testing.assert_allclose(centres[0], drawn.mean(axis=0), atol=0.02)
    np.testing.assert_allclose(whole[0], np.cov(drawn.T), atol=0.06)
    np.testing.assert_allclose(pooled[0], covariances.mean(axis=0))


@pytest.mark.parametrize("maxness", [0.3, 0.5, 0.9])
def test_owa_weights_agree_with_a_general_optimiser(maxness):
    constraint = scipy.optimize.LinearConstraint(
        [np.ones(6), np.linspace(0, 1, 6)], [1, maxness], [1, maxness]
    )
    best = scipy.optimize.minimize(
        lambda w: w @ np.log(w),
        np.full(6, 1 / 6),
        bounds=[(1e-9, 1)] * 6,
        constraints=constraint,
        tol=1e-12,
    )
    np.testing.assert_allclose(owa_weights(6, maxness), best.x, atol=1e-4)
    np.testing.assert_allclose(owa_weights(6, 1.0), [0, 0, 0, 0, 0, 1], atol=1e-9)


def test_edgs_never_clusters_narrow_with_wide(rng):
    wide = rng.permutation(80) < 40
    covariances = np.where(wide, 40, 5)[:, None, None] * np.eye(2)
    found = grouped_clusters(
        rng.uniform(0, 80, (80, 2)), covariances, eigenvalue_groups(covariances, 4, 1.0), 5
    )
    assert not set(found[wide]) & set(found[~wide])
    assert 12 <= len(set(found)) <= 16


@pytest.mark.parametrize("name", ["diagonal", "full", "fa"])
@pytest.mark.parametrize("method", ["vqgs", "edgs"])
def test_selective_scores_follow_the_paper_s_rule(rng, name, method):
    frames, occupancy = clusters(rng, pdfs=30, frames=60)
    mixtures = fitted(frames, occupancy, GmmSettings(name, min_frames=15))
    selection = Selection.build(mixtures, SelectionSettings(method, 0.5, 12), frames)
    assert selection.fraction(frames) == pytest.approx(0.5, abs=0.01)

    def densities(means, covariances):
        if name == "diagonal":
            covariances = covariances * np.eye(5)
        return np.array(
            [
                scipy.stats.multivariate_normal(*g).logpdf(frames)
                for g in zip(means, covariances, strict=True)
            ]
        )

    own = mixtures.gaussians.means, mixtures.gaussians.covariances()
    centres, whole, pooled = matched_moments(*own, selection.clusters)
    hyper = densities(centres, whole)
    opened = (hyper >= hyper.max(axis=0) - selection.threshold)[selection.clusters]
    scores = np.where(opened, densities(*own), densities(centres, pooled)[selection.clusters])
    parts = np.split(scores + np.log(mixtures.weights)[:, None], mixtures.offsets[1:-1])
    expected = np.column_stack([scipy.special.logsumexp(part, axis=0) for part in parts])
    found = SelectiveScorer(mixtures, selection).log_likelihoods(frames)
    assert np.isclose(found, expected, rtol=1e-4, atol=3e-3).mean() > 0.999
    everything = SelectiveScorer(mixtures, replace(selection, threshold=np.inf)).log_likelihoods(
        frames
    )
    np.testing.assert_allclose(everything, mixtures.log_likelihoods(frames), rtol=1e-4, atol=3e-3)
