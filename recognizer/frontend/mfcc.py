"""Mel-frequency cepstra (Brand 2007, section 4.2.2).

Frame t is centred on ``(t + 1/2) * shift``, with the signal mirrored at its ends. It thus stands
for the samples from ``t * shift`` to ``(t + 1) * shift``, and times need no correction.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy.fft

from recognizer.arrays import Array, kernel
from recognizer.errors import PhonrecError
from recognizer.settings import FeatureSettings

# Keeps the logarithm finite in an empty band: 100 dB under the signal's mean power.
_RELATIVE_FLOOR = 1e-10
_BLOCK = 512


class Cepstra(NamedTuple):
    values: Array  # (T, C) float32
    live: Array  # (T,) bool: False in digital silence


@dataclass(frozen=True, eq=False)
class Mfcc:
    rate: int
    window_length: int  # in samples
    shift: int  # in samples
    preemphasis: float
    unit_power: bool
    cepstra: int  # counting c0
    filters: Array  # (M, bins)

    @classmethod
    def design(cls, settings: FeatureSettings, rate: int) -> Self:
        import librosa  # slow to import, and so only training needs it

        high = min(settings.high_hz or rate / 2, rate / 2)
        if settings.low_hz >= high:
            raise PhonrecError(f"features.low_hz must be below the top of the band, {high:g} Hz")
        count = settings.filters
        if count == "auto":  # one for each 95 mel: 22 at 8 kHz, 29 at 16 kHz
            count = round(float(np.ptp(librosa.hz_to_mel([settings.low_hz, high], htk=True))) / 95)
        if settings.cepstra > count:
            raise PhonrecError(f"features.cepstra must be at most features.filters, {count}")
        length, shift = round(settings.frame_length * rate), round(settings.frame_shift * rate)
        with warnings.catch_warnings(action="ignore"):
            filters = librosa.filters.mel(
                sr=rate, n_fft=1 << (length - 1).bit_length(), n_mels=count,
                fmin=settings.low_hz, fmax=high, htk=True, norm=None,
            )  # fmt: skip
        if not filters.any(axis=1).all():
            raise PhonrecError(
                "some mel filters fall between the spectrum's bins; "
                "lower features.filters or raise features.frame_length"
            )
        preemphasis, unit_power = settings.preemphasis, settings.unit_power
        return cls(rate, length, shift, preemphasis, unit_power, settings.cepstra, filters)

    @property
    def frame_shift(self) -> float:
        """In seconds."""
        return self.shift / self.rate

    def frame_count(self, samples: int) -> int:
        return (samples + self.shift // 2) // self.shift

    def __call__(self, samples: Array) -> Cepstra:
        """From float32 samples at `rate`."""
        count = self.frame_count(len(samples))
        energies = np.empty((count, len(self.filters)), np.float32)
        live = np.empty(count, bool)
        for block, power, sounding in self.spectra(samples):
            energies[block], live[block] = power @ self.filters.T, sounding
        return self.from_energies(energies, live, self.power(samples, live))

    def spectra(self, samples: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Blocks of frames: their range, their (T, bins) power spectra, and which are live."""
        count, size = self.frame_count(len(samples)), 2 * (self.filters.shape[1] - 1)
        factor = np.float32(self.preemphasis)
        for start in range(0, count, _BLOCK):
            frames = np.zeros((min(_BLOCK, count - start), size), np.float32)
            live = _cut_frames(samples, start, self.shift, factor, self._window, frames)
            yield slice(start, start + len(frames)), _power(scipy.fft.rfft(frames)), live

    def power(self, samples: Array, live: Array) -> float:
        """The mean power after pre-emphasis, digital silence aside."""
        energy = _emphasised_energy(samples, np.float32(self.preemphasis))
        return max(energy / (len(samples) * live.mean()), 1e-20) if live.any() else 1.0

    def from_energies(self, energies: Array, live: Array, power: float) -> Cepstra:
        """From (T, M) filter outputs. Digital silence gets the level of the quietest frames."""
        logs = np.log(energies * np.float32(1 / power) + np.float32(_RELATIVE_FLOOR))
        if not self.unit_power:
            logs += np.float32(np.log(power))
        values = logs @ self._cosines
        if live.any() and not live.all():
            quiet = live & (values[:, 0] <= np.quantile(values[live, 0], 0.1))
            values[~live] = values[quiet].mean(axis=0)
        return Cepstra(values, live)

    @cached_property
    def _window(self) -> Array:
        return np.hamming(self.window_length).astype(np.float32)

    @cached_property
    def _cosines(self) -> Array:
        identity = np.eye(len(self.filters), dtype=np.float32)
        return np.ascontiguousarray(scipy.fft.dct(identity, norm="ortho")[:, : self.cepstra])


@kernel
def _cut_frames(
    samples: Array, start: int, shift: int, factor: np.float32, window: Array, frames: Array
) -> Array:
    """Fill `frames`, pre-emphasised and windowed; returns which hold no digital silence."""
    length, total = len(window), len(samples)
    live = np.empty(len(frames), np.bool_)
    mirrored = np.empty(length + 1, np.float32)
    for t in range(len(frames)):
        first = (start + t) * shift + shift // 2 - length // 2 - 1
        if first >= 0 and first + length < total:
            piece = samples[first : first + length + 1]
        else:
            for k in range(length + 1):
                index = (first + k) % (2 * total)
                mirrored[k] = samples[min(index, 2 * total - 1 - index)]
            piece = mirrored
        row, changes = frames[t], 0
        for k in range(length):
            row[k] = (piece[k + 1] - factor * piece[k]) * window[k]
            changes += piece[k + 1] != piece[k]
        # A constant is silence too, since A-law has no zero; so is a window that is mostly that.
        live[t] = 8 * changes > length
    return live


@kernel
def _power(spectra: Array) -> Array:
    power = np.empty(spectra.shape, np.float32)
    for t in range(spectra.shape[0]):
        for k in range(spectra.shape[1]):
            value = spectra[t, k]
            power[t, k] = value.real * value.real + value.imag * value.imag
    return power


@kernel
def _emphasised_energy(samples: Array, factor: np.float32) -> float:
    energy = 0.0
    for k in range(len(samples) - 1):
        value = np.float64(samples[k + 1] - factor * samples[k])
        energy += value * value
    return energy
