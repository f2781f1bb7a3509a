"""The extended Baum-Welch update, for maximum mutual information."""

from dataclasses import replace

import numpy as np

from recognizer.gaussians.estimation import exceeds
from recognizer.gaussians.expansion import packed
from recognizer.gaussians.mixtures import Mixtures
from recognizer.gaussians.statistics import Moments
from recognizer.settings import GmmSettings, MmiSettings

# No step may shrink a variance, in any direction, to less than this share of what it was.
_MIN_SHRINKAGE = 0.5


def extended_baum_welch(
    mixtures: Mixtures, numerator: Moments, denominator: Moments, mmi: MmiSettings, gmm: GmmSettings
) -> Mixtures:
    """Move each Gaussian towards its own frames and away from those that it wrongly claims.

    The difference of the statistics is joined by D frames drawn from the Gaussian itself, where
    D is `damping` times the denominator's count plus `prior_frames`, or more if need be.
    """
    gaussians = mixtures.gaussians
    old = gaussians.scatter()
    own = packed(gaussians.means, old)
    difference = numerator.sums - denominator.sums
    constants = mmi.damping * denominator.counts + mmi.prior_frames
    means, scatter = gaussians.means.copy(), old.copy()
    rows = np.arange(len(old))
    while len(rows):
        moments = Moments(difference[rows] + constants[rows, None] * own[rows], numerator.dimension)
        means[rows], scatter[rows] = moments.means(), moments.scatter(gaussians.correlated)
        margin = scatter[rows] - _MIN_SHRINKAGE * old[rows]
        sound = (
            exceeds(margin, np.zeros(old.shape[1])) if old.ndim == 3 else (margin > 0).all(axis=1)
        )
        rows = rows[~(sound & (moments.counts > 0))]
        constants[rows] *= 1.5
    return replace(mixtures, gaussians=gaussians.estimate(means, scatter, gmm, gaussians))
