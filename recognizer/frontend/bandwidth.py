"""How high a recording's spectrum reaches, which may be well short of what its rate allows."""

import numpy as np

from recognizer.arrays import Array
from recognizer.errors import log

_SIZE, _FRAMES = 256, 96
# Real speech has not fallen this far under its middle band, even at 8 kHz; a stop band has.
_DROP_DB = 45


def bandwidth(samples: Array, rate: int) -> float:
    """In Hz. Half the rate where there is too little signal to tell."""
    frames = samples[: len(samples) // _SIZE * _SIZE].reshape(-1, _SIZE)
    frames = frames[:: len(frames) // _FRAMES + 1]
    if len(frames) < 8:
        return rate / 2
    # The front end's Hamming window leaks too much to show a stop band.
    window = np.blackman(_SIZE).astype(np.float32)
    power = (np.abs(np.fft.rfft(frames * window, norm="forward")) ** 2).mean(axis=0)
    frequencies = np.linspace(0, rate / 2, len(power))
    band = np.sort(power[(frequencies >= 300) & (frequencies <= 3000)])
    middle = band[len(band) // 2]
    return float(frequencies[power >= middle * 10 ** (-_DROP_DB / 10)].max())


def is_narrow(found: float, expected: float) -> bool:
    return found < 0.75 * expected


def warn_if_narrow(name: str, found: float, expected: float) -> None:
    if is_narrow(found, expected):
        log.warning(
            "%s: the audio's bandwidth is %.0f Hz, and the model's %.0f Hz; expect more errors, "
            "or train with a lower features.rate", name, round(found, -2), round(expected, -2),
        )  # fmt: skip
