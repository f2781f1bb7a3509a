"""From an utterance's words or phones to the phone sequences that it may have been said with."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from recognizer.corpus.phones import (
    OTHER,
    SILENCE,
    Folding,
    canonical,
    is_tag,
    phone_set,
    read_folding,
)
from recognizer.corpus.records import Corpus, Utterance
from recognizer.errors import PhonrecError, located
from recognizer.formats.lexicon import Lexicon, Pronunciation, read_lexicon, strip_punctuation
from recognizer.formats.segments import Segment
from recognizer.settings import PhoneSettings


class Token(NamedTuple):
    spelling: str
    pronunciations: list[Pronunciation]
    unknown: bool = False  # a word that the lexicon lacks


def load_lexicon(path: Path, settings: PhoneSettings, encoding: str | None) -> Lexicon:
    lexicon = read_lexicon(path, encoding)
    return lexicon.without_stress() if settings.stress == "drop" else lexicon


@dataclass(frozen=True)
class Transcriber:
    """Uses a corpus's words where there is a `lexicon`, and else its phones."""

    lexicon: Lexicon | None
    folding: Folding
    renamed: dict[str, str]

    @classmethod
    def of(
        cls,
        corpus: Corpus,
        lexicon: Lexicon | None,
        settings: PhoneSettings,
        closures: bool = False,
    ) -> "Transcriber":
        """`closures` says whether the model has TIMIT's own labels, for ``timit_fold: auto``."""
        if not any(utterance.words for utterance in corpus.utterances):
            lexicon = None
        if lexicon is None and holds_words(corpus.utterances):
            message = "the transcripts hold words, not phones; give a lexicon with --lexicon"
            raise located(corpus.root, None, message)
        if lexicon is not None and _holds_phones_of(lexicon, corpus.utterances):
            lexicon = None
        fold = settings.timit_fold if is_timit_labelled(corpus) else "none"
        folding = read_folding(("none" if closures else "arpabet") if fold == "auto" else fold)
        return cls(lexicon, folding, settings.map)

    def uses_words(self, utterance: Utterance) -> bool:
        return self.lexicon is not None and utterance.words is not None

    def tokens(self, utterance: Utterance) -> list[Token]:
        if utterance.transcript_fault:
            raise PhonrecError(utterance.transcript_fault)
        if self.uses_words(utterance):
            tokens = [token for word in utterance.words or () if (token := self._word(word))]
        elif utterance.phones is not None:
            phones = map(self._phone, self.folding.labels(utterance.phones))
            tokens = [Token(phone, [((phone,), 1.0)]) for phone in phones]
        else:
            raise located(utterance.source, None, "audio without a transcript; add one")
        if not tokens:
            raise located(utterance.source, None, "the transcript is empty; fill it in")
        return tokens

    def timed(self, utterance: Utterance) -> list[Segment]:
        folded = self.folding(utterance.timed or ())
        return [Segment(self._phone(s.label), s.start, s.end) for s in folded]

    def _phone(self, symbol: str) -> str:
        return canonical(self.renamed.get(symbol, symbol))

    def _word(self, word: str) -> Token | None:
        """None for punctuation that stands alone."""
        assert self.lexicon is not None
        if is_tag(word) and word not in self.lexicon.entries:
            return Token(word, [((SILENCE if canonical(word) == SILENCE else OTHER,), 1.0)])
        bare = strip_punctuation(word, keep="'’")
        spelling = bare if self.lexicon.lists(bare) else strip_punctuation(word) or word
        if ways := self.lexicon.lookup(word):
            said = [(tuple(map(self._phone, phones)), share) for phones, share in ways]
            return Token(word if self.lexicon.lists(word) else spelling, said)
        return Token(spelling, [((OTHER,), 1.0)], True) if strip_punctuation(word) else None


def is_timit_labelled(corpus: Corpus) -> bool:
    """By the labels, since TIMIT comes in other layouts too, and other corpora borrow its own."""
    sample = (corpus.utterances or corpus.orphans)[:1000]
    labels = [phone.lower() for u in sample for phone in u.phones or ()]
    known = phone_set("timit")
    return "h#" in labels and 10 * sum(label in known for label in labels) >= 9 * len(labels)


def holds_words(utterances: Iterable[Utterance]) -> bool:
    """Whether the transcripts are words alone. Few phone symbols have three letters or more."""
    kinds: set[str] = set()
    for utterance in utterances:
        if utterance.phones is not None and utterance.phones is not utterance.words:
            return False
        if utterance.phones is None and utterance.words:
            return True
        kinds.update(utterance.phones or ())
    spoken = [kind for kind in kinds if canonical(kind) not in (SILENCE, OTHER)]
    long = sum(len(re.findall(r"[^\W\d_ʰ-˿]", kind.split("_")[0])) >= 3 for kind in spoken)
    return len(spoken) > 1000 or 2 * long > len(spoken)


def _holds_phones_of(lexicon: Lexicon, utterances: list[Utterance]) -> bool:
    """Whether tokens that might be either are rather the lexicon's phones than its words."""
    kinds = {token for u in utterances if u.phones is u.words for token in u.words or ()}
    return len(kinds & lexicon.phones()) > sum(bool(lexicon.lookup(kind)) for kind in kinds)
