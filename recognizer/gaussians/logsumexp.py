"""Log-sum-exp over each mixture's Gaussians, vectorised across frames.

The C library's exp and log take one value at a time and would cost several times the matrix
product. The polynomials here compile to vector instructions and are good to about 1e-5.
"""

import numpy as np

from recognizer.arrays import Array, kernel

_f = np.float32


@kernel
def _exp(x: np.float32) -> np.float32:
    """For x <= 0. The integer part of x / ln 2 goes straight into the exponent bits."""
    power = max(x * _f(1.442695041), _f(-60))
    whole = np.floor(power)
    r = power - whole
    series = _f(0.0520114606) + r * _f(0.0135341679)
    series = _f(1.0000025934) + r * (_f(0.6930038345) + r * (_f(0.2414427569) + r * series))
    return series * np.int32((np.int32(whole) + 127) << 23).view(np.float32)


@kernel
def _log(x: np.float32) -> np.float32:
    """For x > 0: the exponent bits, and the series of 2 artanh for the mantissa."""
    bits = _f(x).view(np.int32)
    mantissa = np.int32((bits & 0x007FFFFF) | 0x3F800000).view(np.float32)
    z = (mantissa - _f(1)) / (mantissa + _f(1))
    w = z * z
    series = _f(2) + w * (_f(2 / 3) + w * (_f(2 / 5) + w * (_f(2 / 7) + w * _f(2 / 9))))
    return _f(np.int32((bits >> 23) - 127)) * _f(0.6931471806) + z * series


@kernel
def log_sum_exp(scores: Array, offsets: Array, out: Array) -> None:
    """``out[t, p] = log(sum(exp(scores[offsets[p]:offsets[p + 1], t])))``, all float32."""
    count = scores.shape[1]
    peak = np.empty(count, np.float32)
    total = np.empty(count, np.float32)
    for p in range(len(offsets) - 1):
        first, end = offsets[p], offsets[p + 1]
        row = scores[first]
        for t in range(count):
            peak[t] = row[t]
            total[t] = 0
        if end - first > 1:
            for g in range(first + 1, end):
                row = scores[g]
                for t in range(count):
                    # `max` would become a masked store, which is slow on AMD's processors.
                    peak[t] = np.fmax(peak[t], row[t])
            for g in range(first, end):
                row = scores[g]
                for t in range(count):
                    total[t] += _exp(row[t] - peak[t])
            for t in range(count):
                peak[t] += _log(total[t])
        for t in range(count):
            out[t, p] = peak[t]
