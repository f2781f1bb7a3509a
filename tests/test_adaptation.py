"""fMLLR, MLLT and the discriminative update."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.special

from recognizer.gaussians.discriminative import extended_baum_welch
from recognizer.gaussians.statistics import Occupancy, accumulate
from recognizer.gaussians.transforms import Adapter, apply, identity, semi_tied
from recognizer.gaussians.types import COVARIANCE_TYPES
from recognizer.settings import AdaptSettings, GmmSettings, MmiSettings
from tests.samples import clusters, fitted

every_type = pytest.mark.parametrize("name", COVARIANCE_TYPES)


def drawn(rng, mixtures, each):
    """Frames from a model with one Gaussian for each pdf."""
    pairs = zip(mixtures.gaussians.means, mixtures.gaussians.covariances(), strict=True)
    frames = np.concatenate([rng.multivariate_normal(m, c, each) for m, c in pairs])
    return frames.astype(np.float32), Occupancy.hard(np.repeat(np.arange(mixtures.pdf_count), each))


@every_type
def test_fmllr_undoes_a_planted_transform(rng, name):
    mixtures = fitted(*clusters(rng, pdfs=12, each=1), GmmSettings(name), [])
    frames, occupancy = drawn(rng, mixtures, 2000)
    distortion = identity(5) + rng.normal(0, 0.15, (5, 6))
    adapter = Adapter(mixtures, AdaptSettings(prior_frames=1, iterations=4))
    distorted = apply(distortion, frames)
    restored = apply(adapter.estimate(distorted, occupancy), distorted)
    assert np.abs(distorted - frames).mean() > 0.3
    assert np.abs(restored - frames).mean() < 0.03


@pytest.mark.parametrize("name", ["diagonal", "full"])
def test_fmllr_stays_near_the_identity_on_little_speech(rng, name):
    mixtures = fitted(*clusters(rng, pdfs=12, each=1), GmmSettings(name), [])
    frames, occupancy = drawn(rng, mixtures, 1)
    loose, held, unused = (
        np.abs(Adapter(mixtures, settings).estimate(frames + 1, occupancy) - identity(5)).max()
        for settings in (AdaptSettings(2, 1, 1), AdaptSettings(2, 5000, 1), AdaptSettings(2, 1, 13))
    )
    assert loose > 0.5
    assert 0 < held < 0.02
    assert unused == 0


def test_mllt_finds_the_axes_that_all_classes_share(rng):
    sources = rng.normal(size=(10, 3000, 4)) * rng.uniform(0.3, 2, (10, 1, 4))
    mixing = np.eye(4) + 0.4 * rng.normal(size=(4, 4))
    frames = (sources.reshape(-1, 4) @ mixing.T).astype(np.float32)
    occupancy, settings = (
        Occupancy.hard(np.repeat(np.arange(10), 3000)),
        GmmSettings(variance_floor=1e-6),
    )
    mixtures = fitted(frames, occupancy, settings, [])
    product = np.abs(
        semi_tied(mixtures, accumulate(mixtures, frames, occupancy, True), settings, 30) @ mixing
    )
    assert (product.max(axis=1) / np.linalg.norm(product, axis=1)).min() > 0.995


@every_type
def test_mllt_never_lowers_the_likelihood(rng, name):
    frames, occupancy = clusters(rng, pdfs=6, each=1)
    settings = GmmSettings(name, variance_floor=1e-6, min_eigenvalue=0)
    before = fitted(frames, occupancy, settings, [False] * 10)
    rotation = semi_tied(before, accumulate(before, frames, occupancy, True), settings)
    rotated = (frames @ rotation.T).astype(np.float32)
    after = fitted(rotated, occupancy, settings, [False] * 10)
    gain = (
        accumulate(after, rotated, occupancy).log_likelihood
        - accumulate(before, frames, occupancy).log_likelihood
    )
    gain = gain / len(frames) + np.linalg.slogdet(rotation)[1]
    assert gain == pytest.approx(0, abs=1e-4) if name == "full" else gain > 0.01


@every_type
def test_extended_baum_welch_raises_the_mutual_information(rng, name):
    frames, occupancy = clusters(rng, pdfs=4, each=5, frames=100, dimension=3)
    settings = replace(GmmSettings(name), min_eigenvalue=0)
    mixtures, history = fitted(frames, occupancy, settings, [False] * 5), []
    for _ in range(5):
        posteriors = scipy.special.softmax(mixtures.log_likelihoods(frames), axis=1)
        history.append(np.log(posteriors[occupancy.frames, occupancy.pdf_ids]).mean())
        rivals = Occupancy(*np.indices(posteriors.shape).reshape(2, -1), posteriors.ravel())
        both = (accumulate(mixtures, frames, side) for side in (occupancy, rivals))
        mixtures = extended_baum_welch(mixtures, *both, MmiSettings(), settings)
    assert np.diff(history).min() > 0
