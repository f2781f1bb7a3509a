"""From a session's audio files to its cepstra."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array
from recognizer.corpus.records import Skipped, Utterance
from recognizer.errors import PhonrecError
from recognizer.formats.audio import read_audio
from recognizer.frontend.bandwidth import bandwidth
from recognizer.frontend.mfcc import Mfcc
from recognizer.frontend.pipeline import Features


class Extracted(NamedTuple):
    features: Features  # with no frames for an utterance that could not be read
    durations: list[float]
    skipped: list[Skipped]
    bandwidth: float


def extract(mfcc: Mfcc, session: Sequence[Utterance]) -> Extracted:
    signals: list[Array] = []
    durations, skipped = [], []
    for utterance in session:
        assert utterance.audio is not None
        try:
            signals.append(read_audio(utterance.audio, mfcc.rate))
        except PhonrecError as error:
            signals.append(np.zeros(0, np.float32))
            skipped.append(Skipped(utterance.id, str(error)))
        # The header's length is exact to the sample, unless the file ends before it.
        read = len(signals[-1]) / mfcc.rate
        durations.append(utterance.duration if utterance.duration - read < 1e-3 else read)
    return analyse(mfcc, signals, durations, min(u.rate for u in session))._replace(skipped=skipped)


def analyse(
    mfcc: Mfcc, signals: list[Array], durations: list[float], source_rate: int
) -> Extracted:
    """From one speaker's float32 signals, which are at the front end's rate."""
    band = min(bandwidth(max(signals, key=len), mfcc.rate), source_rate / 2)
    return Extracted(Features.of_speaker([mfcc(signal) for signal in signals]), durations, [], band)
