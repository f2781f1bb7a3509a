"""Signs that an alignment is wrong."""

import numpy as np

from recognizer.arrays import Array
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
# An unknown word is taken for so many phones.
_OTHER_PHONES = 5


def _lengths(phones: Phones, frames: int) -> Array:
    return np.diff(np.round(phones.starts).astype(int), append=frames)


def utterance_score(phones: Phones, posteriors: Array) -> float:
    """The mean posterior of the transcript's phones over their frames, from 0 to 1."""
    ids = np.repeat(phones.ids, _lengths(phones, len(posteriors)))
    known = ids > OTHER_ID
    return float(posteriors[known].mean() if known.any() else posteriors.mean())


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
