"""Repairing 16-bit audio that has lost single bytes.

A transfer in text mode drops the first byte of each CR LF pair. From there to the next such
place, every sample is made of two samples' halves, and the sound is full-scale noise. The TIMIT
sample that NLTK distributes has this damage.
"""

import numpy as np

from recognizer.arrays import Array

_FULL_SCALE = 32768
_WINDOW = 64
# Random 16-bit values differ by 2/3 of full scale on average, and no speech comes near that.
_NOISE_STEP = 0.45 * _FULL_SCALE
_MIN_NOISY_WINDOWS = 3


def repaired(samples: Array) -> Array | None:
    """From float32 samples of little-endian 16-bit mono; None if they show no such damage."""
    if len(samples) < 8 * _WINDOW or samples.max() < 0.95:
        return None
    given = np.round(samples * _FULL_SCALE).astype("<i2")
    shifted = np.append(given[:1], given.view(np.uint8)[1:-1].view("<i2"))
    steps = [np.abs(np.diff(x.astype(np.float32), prepend=x[0])) for x in (given, shifted)]
    rough, other = (
        s[: len(s) // _WINDOW * _WINDOW].reshape(-1, _WINDOW).mean(axis=1) for s in steps
    )
    # Audio that was widened from 8 bits also looks smoother when shifted, but has no low bytes.
    damaged = (rough > _NOISE_STEP) & (8 * other < rough)
    if damaged.sum() < _MIN_NOISY_WINDOWS or len(np.unique(given & 0xFF)) < 16:
        return None
    # Each sample's evidence for the shifted reading; slips are where its running sum turns.
    evidence = np.cumsum(np.log1p(steps[0]) - np.log1p(steps[1]), dtype=np.float64)
    slipped, turns = other < rough, []
    for window in np.flatnonzero(np.diff(slipped)).tolist():
        near = evidence[window * _WINDOW : (window + 2) * _WINDOW]
        turns.append(window * _WINDOW + int(near.argmax() if slipped[window] else near.argmin()))
    flips = np.cumsum(np.bincount(np.array(turns, int), minlength=len(given)))
    result = np.where((flips % 2 == 1) != slipped[0], shifted, given).astype(np.float32)
    for turn in turns:  # around the lost byte neither reading is right, which would be a click
        first, last = max(turn - 3, 0), min(turn + 4, len(result) - 1)
        result[first : last + 1] = np.linspace(result[first], result[last], last + 1 - first)
    return result / _FULL_SCALE
