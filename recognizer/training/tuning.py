"""Tuning the language-model weight and the insertion penalty on a development corpus."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from recognizer.arrays import Array
from recognizer.corpus.phones import read_folding
from recognizer.decoding.spotter import Spotter, emission_of, phone_graph, phone_ngram, search
from recognizer.decoding.timing import Phones
from recognizer.formats.segments import Slot
from recognizer.gaussians.mixtures import Emission
from recognizer.hmm.graph import Graph
from recognizer.model import Model, Weights
from recognizer.scoring.counts import count
from recognizer.scoring.edit import COSTS, align
from recognizer.scoring.normalise import Normaliser
from recognizer.training.shards import Shard
from recognizer.training.system import Context

# Points lie on a grid: weights in ratios of 2 ** (1/6), penalties in fifths of the weight. The
# search moves two steps at a time, then one. Finer steps would only fit a small corpus's noise.
_RATIO, _PENALTY_STEP = 2 ** (1 / 6), 0.2
_MAX_ROUNDS = 12
_Point = tuple[int, int]


@dataclass
class _Climb:
    """A pattern search for one n-gram order."""

    order: int
    graph: Graph
    start: Weights
    stride: int = 2
    best: _Point = (0, 0)
    rates: dict[_Point, float] = field(default_factory=dict)

    def weights(self, point: _Point) -> Weights:
        weight, penalty = self.start
        if self.order == 0:  # all phones are equally likely, so the weight is a penalty too
            return weight, round(penalty * (1 + _PENALTY_STEP * point[1]), 3)
        scale = _RATIO ** point[0]
        return round(weight * scale, 3), round(
            scale * (penalty + weight * _PENALTY_STEP * point[1]), 3
        )

    def candidates(self) -> list[_Point]:
        """The points to try next; none once no neighbour is better."""
        self.best = min(self.rates, key=self.rates.__getitem__, default=self.best)
        moves = [(0, 0), (0, 1), (0, -1)] + ([(1, 0), (-1, 0)] if self.order else [])
        while self.stride:
            near = [
                (self.best[0] + self.stride * i, self.best[1] + self.stride * j) for i, j in moves
            ]
            if new := [point for point in near if point not in self.rates]:
                return new
            self.stride //= 2
        return []


def tune(model: Model, context: Context) -> Array:
    """The rows of `Model.tuned`, for the plain loop, the bigram and the recipe's own order."""
    settings = model.settings
    climbs = [
        _Climb(order, phone_graph(model, phone_ngram(model, order)), model.weights(order))
        for order in sorted({0, 2, settings.lm.order})
    ]
    folding = read_folding(settings.score.fold or "none")
    normaliser = Normaliser(folding, settings.score.keep_silence)
    emission = emission_of(model, settings.decode)
    for _ in range(_MAX_ROUNDS):
        trials = [(climb, point) for climb in climbs for point in climb.candidates()]
        if not trials:
            break
        spotters = [
            Spotter.weighted(model, climb.graph, climb.weights(point), settings.decode.beam)
            for climb, point in trials
        ]
        decode = partial(_errors, model, emission, spotters, normaliser)
        totals = context.workers.total(decode, context.corpora["dev"].shards, "tune")
        for (climb, point), (errors, tokens) in zip(trials, totals.tolist(), strict=True):
            climb.rates[point] = 100 * errors / max(tokens, 1)
    rows = []
    for climb in climbs:
        best = min(climb.rates, key=climb.rates.__getitem__)
        weight, penalty = climb.weights(best)
        rows.append((climb.order, weight, penalty))
        context.report(
            f"lm.order {climb.order}: weight {weight:.3g}, penalty {penalty:.3g}, "
            f"{climb.rates[best]:.2f}% phone errors on --dev"
        )
    return np.array(rows)


def _errors(
    model: Model, emission: Emission, spotters: list[Spotter], normaliser: Normaliser, shard: Shard
) -> Array:
    """For each spotter, its errors and the reference's tokens."""
    features, symbols = shard.features(), model.phones.symbols
    frames = model.front_end(features)
    totals = np.zeros((len(spotters), 2))
    for labels, span in zip(shard.labels(), features.spans(), strict=True):
        if span.start == span.stop:
            continue
        ways = [
            tuple(tuple(symbols[p] for p in way) for way, _ in token) for token in labels.tokens
        ]
        slots: list[Slot] = [slot if labels.words else slot[0][0] for slot in ways]
        reference = normaliser.slots(slots)
        for n, path in enumerate(search(spotters, emission, frames[span])):
            heard = (
                Phones.of(spotters[n].graph, model.topology, path.arcs).ids.tolist() if path else []
            )
            hypothesis = normaliser.tokens([symbols[phone] for phone in heard])
            counts = count(align(reference, hypothesis, COSTS["sclite"]))
            totals[n] += counts.errors, counts.reference
    return totals
