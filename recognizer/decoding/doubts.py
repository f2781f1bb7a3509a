"""Signs that an alignment is wrong."""

import numpy as np

from recognizer.arrays import Array
from recognizer.decoding.confidence import phone_means
from recognizer.decoding.timing import Phones
from recognizer.hmm.topology import OTHER_ID, SILENCE_ID

MISMATCH = "the transcript does not match the audio"
UNTRANSCRIBED = "speech that the transcript lacks"
OVERLONG = "the audio is far longer than the transcript"

# Speech that was aligned as silence raises a doubt from this many seconds, if it is also this
# share of the transcribed speech, or from the larger number of seconds in any one pause.
_MISSED_SECONDS, _MISSED_SHARE, _MISSED_AT_ONCE = 1.0, 0.5, 3.0
# More audio than a lead-in and this many seconds for each phone is overlong.
_LEAD_IN, _SECONDS_A_PHONE = 5.0, 0.5
_LEAST = 1e-3
# An unknown word is taken for so many phones.
_OTHER_PHONES = 5


def _lengths(phones: Phones, frames: int) -> Array:
    return np.diff(np.round(phones.starts).astype(int), append=frames)


def utterance_score(phones: Phones, posteriors: Array) -> float:
    """The geometric mean of the phones' scores, from 0 to 1.

    A wrong transcript fits in places by chance, but many of its phones fit nowhere, and a
    geometric mean lets those count.
    """
    scores, known = phone_means(posteriors, phones.starts), phones.ids > OTHER_ID
    return float(
        np.exp(np.log(np.maximum(scores[known] if known.any() else scores, _LEAST)).mean())
    )


def doubts_about(
    phones: Phones, posteriors: Array, shift: float, min_score: float
) -> tuple[str, ...]:
    lengths = _lengths(phones, len(posteriors))
    silent = phones.ids == SILENCE_ID
    owners = np.repeat(np.arange(len(lengths)), lengths)
    missed = shift * np.bincount(owners, posteriors < 0.1, len(lengths)) * silent
    spoken = shift * lengths[~silent].sum()
    count = (~silent).sum() + (_OTHER_PHONES - 1) * (phones.ids == OTHER_ID).sum()
    signs = {
        MISMATCH: utterance_score(phones, posteriors) < min_score,
        UNTRANSCRIBED: missed.sum() > max(_MISSED_SECONDS, _MISSED_SHARE * spoken)
        or missed.max() > _MISSED_AT_ONCE,
        OVERLONG: shift * len(posteriors) > _LEAD_IN + _SECONDS_A_PHONE * count,
    }
    return tuple(doubt for doubt, present in signs.items() if present)
