"""Decoding the utterances of one speaker."""

from dataclasses import dataclass
from typing import Self

from recognizer.corpus.sessions import Session
from recognizer.decoding.spotter import Spotter, emission_of, phone_graph, phone_ngram, search
from recognizer.decoding.timing import Phones, silence, timed
from recognizer.formats.segments import Transcript
from recognizer.frontend.extraction import Extracted
from recognizer.gaussians.mixtures import Emission
from recognizer.model import Model
from recognizer.settings import Settings


@dataclass(frozen=True, eq=False)
class Decoder:
    model: Model
    emission: Emission
    spotter: Spotter

    @classmethod
    def build(cls, model: Model, settings: Settings) -> Self:
        options = settings.decode
        graph = phone_graph(model, phone_ngram(model, settings.lm.order))
        weight, penalty = model.weights(settings.lm.order)
        weight = weight if options.weight is None else options.weight
        penalty = penalty if options.penalty is None else options.penalty
        spotter = Spotter.weighted(model, graph, (weight, penalty), options.beam)
        return cls(model, emission_of(model, options), spotter)

    def __call__(self, session: Session, extracted: Extracted) -> list[Transcript]:
        features = extracted.features
        frames = self.model.front_end(features)
        transcripts = []
        for span, duration in zip(features.spans(), extracted.durations, strict=True):
            (path,) = search([self.spotter], self.emission, frames[span])
            if path is None or not len(path.arcs):
                transcripts.append(silence(duration))
            else:
                phones = Phones.of(self.spotter.graph, self.model.topology, path.arcs)
                transcripts.append(timed(self.model, phones, duration))
        return transcripts
