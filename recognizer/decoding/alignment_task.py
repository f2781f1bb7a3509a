"""From a user's transcript to a script for the aligner, and from its result to timed labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.corpus.checks import too_short
from recognizer.corpus.phones import SILENCE
from recognizer.corpus.records import Utterance
from recognizer.corpus.sessions import Session
from recognizer.corpus.transcripts import Token, Transcriber
from recognizer.decoding.aligner import Aligned, Aligner, Script
from recognizer.decoding.doubts import doubts_about, utterance_score
from recognizer.decoding.timing import timed
from recognizer.errors import PhonrecError, listing, located
from recognizer.formats.segments import Transcript
from recognizer.frontend.extraction import Extracted
from recognizer.hmm.topology import SILENCE_ID


@dataclass(frozen=True, eq=False)
class AlignmentTask:
    aligner: Aligner
    transcriber: Transcriber

    def lacking(self, tokens: Sequence[Token]) -> dict[str, set[str]]:
        """The phones that the model lacks, each with the tokens that have no way round them."""
        phones, found = self.aligner.model.phones, dict[str, set[str]]()
        for token in tokens:
            missing = [
                [p for p in way if phones.id_of(p) is None] for way, _ in token.pronunciations
            ]
            for phone in missing[0] if all(missing) else ():
                found.setdefault(phone, set()).add(token.spelling)
        return found

    def checked_tokens(self, utterance: Utterance) -> list[Token]:
        """Raises if the utterance cannot be aligned."""
        model, tokens = self.aligner.model, self.transcriber.tokens(utterance)
        if lacking := self.lacking(tokens):
            causes = (
                f"'{p}'" if own == {p} else f"'{p}' (in {listing(sorted(own))})"
                for p, own in lacking.items()
            )
            remedy = "name a near phone with --set phones.map.PHONE=NEAR"
            raise located(utterance.source, None, f"the model lacks {listing(causes)}; {remedy}")
        shortest = model.settings.hmm.states * model.front_end.mfcc.frame_shift
        if reason := too_short(utterance, tokens, shortest):
            raise PhonrecError(reason)
        return tokens

    def __call__(self, session: Session, extracted: Extracted) -> list[Transcript | str]:
        spellings = [[self._ways(token) for token in self.transcriber.tokens(u)] for u in session]
        scripts = [
            Script(
                [[(ids, share) for ids, (_, share) in ways.items()] for ways in own],
                self.transcriber.uses_words(u),
            )
            for u, own in zip(session, spellings, strict=True)
        ]
        found = self.aligner.align(extracted.features, scripts)
        remedy = "check that the transcript belongs to the audio"
        return [
            self._transcript(u, aligned, own, duration)
            if aligned
            else f"{u.source}: no path fits the transcript, even with a wider beam; {remedy}"
            for u, aligned, own, duration in zip(
                session, found, spellings, extracted.durations, strict=True
            )
        ]

    def _ways(self, token: Token) -> dict[tuple[int, ...], tuple[tuple[str, ...], float]]:
        """By phone ids: the user's symbols, and the probability."""
        ways = {}
        for symbols, share in reversed(token.pronunciations):
            ids = [self.aligner.model.phones.id_of(symbol) for symbol in symbols]
            if None not in ids:
                ways[tuple(phone or 0 for phone in ids)] = (symbols, share)
        return ways

    def _transcript(
        self, utterance: Utterance, aligned: Aligned, spellings: list[dict], duration: float
    ) -> Transcript:
        model, (phones, (scores, hidden)) = self.aligner.model, aligned
        words = None
        if self.transcriber.uses_words(utterance):
            words = [token.spelling for token in self.transcriber.tokens(utterance)]
        transcript = timed(model, phones, duration, words, scores)

        # The model may spell a phone otherwise than the user does: in another case, or unstressed.
        symbols = [segment.label for segment in transcript.phones]
        for first in np.flatnonzero((phones.labels >= 0) & (phones.ids != SILENCE_ID)).tolist():
            ways = spellings[phones.labels[first]]
            for ids in sorted(ways, key=len):
                if tuple(phones.ids[first : first + len(ids)].tolist()) == ids:
                    symbols[first : first + len(ids)] = ways[ids][0]
        respelt = (
            s if s.label == SILENCE else replace(s, label=x)
            for s, x in zip(transcript.phones, symbols, strict=True)
        )
        transcript = Transcript(tuple(respelt), transcript.words, utterance_score(phones, scores))
        return replace(
            transcript, doubts=doubts_about(transcript, hidden, self.aligner.settings.min_score)
        )
