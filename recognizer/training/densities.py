"""The stage that grows a mixture for each pdf from a fixed alignment."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from recognizer.gaussians.estimation import single_gaussians, update
from recognizer.gaussians.mixtures import Mixtures
from recognizer.gaussians.statistics import Moments, Occupancy, accumulate, class_moments
from recognizer.hmm.alignment import Alignment
from recognizer.hmm.topology import OTHER_ID, Topology
from recognizer.settings import Settings
from recognizer.training.shards import Shard
from recognizer.training.system import Context, System, View

# "Other" must match any speech, also where no transcript has it, so it gets one frame in this many.
_OTHER_STRIDE = 97
# Trees grow unevenly, and so need more rounds of splitting than doubling would.
_EXTRA_ROUNDS = 1


def gmm(system: System, settings: Settings, context: Context) -> System:
    """Start from one Gaussian for each pdf, and split at every second iteration of EM."""
    options, shards = settings.gmm, context.shards(system)
    view = context.view(system)
    moments = context.workers.total(partial(_class_moments, view), shards, "gmm")
    mixtures = single_gaussians(moments, options)
    rounds = math.ceil(math.log2(options.components)) + _EXTRA_ROUNDS * (options.components > 1)
    schedule = [True, False] * rounds + [False] * options.iterations if rounds else []
    for split in schedule:
        gather = partial(_moments, context.view(replace(system, mixtures=mixtures)), split)
        moments = context.workers.total(gather, shards, "gmm")
        mixtures = update(mixtures, moments, options, split)
    context.report(summary(mixtures, moments if schedule else None))
    return replace(system, mixtures=mixtures, gmm=options)


def summary(mixtures: Mixtures, moments: Moments | None) -> str:
    text = f"{len(mixtures.weights)} Gaussians"
    if moments is None:
        return text
    return f"{text}, log-likelihood {moments.log_likelihood / moments.counts.sum():.3f} a frame"


def occupancy_of(alignment: Alignment, topology: Topology) -> Occupancy:
    return with_other(Occupancy.hard(alignment.pdf_ids(topology)), alignment, topology)


def with_other(occupancy: Occupancy, alignment: Alignment, topology: Topology) -> Occupancy:
    """With a sample of all speech added for "other"."""
    sample = np.flatnonzero(alignment.states >= topology.offsets[OTHER_ID + 1])[::_OTHER_STRIDE]
    extra = Occupancy(sample, np.resize(topology.other_pdfs, len(sample)), np.ones(len(sample)))
    return Occupancy.joined([occupancy, extra])


def _class_moments(view: View, shard: Shard) -> Moments:
    topology = view.system.topology
    occupancy = occupancy_of(view.alignment(shard), topology)
    return class_moments(view.frames(shard)[1], occupancy, topology.pdf_count, True)


def _moments(view: View, correlated: bool, shard: Shard) -> Moments:
    occupancy = occupancy_of(view.alignment(shard), view.system.topology)
    return accumulate(view.system.trained, view.frames(shard)[1], occupancy, correlated)
