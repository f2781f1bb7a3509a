from dataclasses import replace

import librosa
import numpy as np
import pytest
import scipy.fft
import soundfile
import soxr
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from recognizer.frontend.bandwidth import bandwidth
from recognizer.frontend.hlda import hlda
from recognizer.frontend.lda import LdaStatistics, lda
from recognizer.frontend.mfcc import Mfcc
from recognizer.frontend.pipeline import Features, FrontEnd
from recognizer.frontend.splicing import delta_transform, splice
from recognizer.frontend.vtln import WARPS, Warper, candidates, warped
from recognizer.settings import FeatureSettings
from tests.samples import DEMO, SPEECH

MFCC = Mfcc.design(FeatureSettings(), 8000)


@pytest.fixture
def speech():
    return soundfile.read(SPEECH, dtype="float32")[0]


@pytest.mark.parametrize(
    ("rate", "settings"),
    [
        (8000, FeatureSettings()),
        (16000, FeatureSettings(frame_length=0.025, frame_shift=0.01, filters=26, cepstra=13)),
    ],
)
def test_cepstra_agree_with_librosa(speech, rng, rate, settings):
    samples = soxr.resample(speech, 8000, rate)
    samples = (samples + rng.normal(0, 1e-3, len(samples))).astype(np.float32)
    mfcc = Mfcc.design(settings, rate)
    emphasised = librosa.effects.preemphasis(samples.astype(float), coef=0.97, zi=0)
    emphasised /= np.sqrt(np.mean(emphasised**2))
    # librosa centres frame t on t * shift, and we on (t + 1/2) * shift.
    mel = librosa.feature.melspectrogram(
        y=emphasised[mfcc.shift // 2 :], sr=rate, n_fft=mfcc.fft_size, hop_length=mfcc.shift,
        win_length=mfcc.window_length, window=np.hamming(mfcc.window_length),
        n_mels=settings.filters, fmin=settings.low_hz, htk=True, norm=None,
    )  # fmt: skip
    expected = librosa.feature.mfcc(S=np.log(mel), n_mfcc=settings.cepstra).T
    ours = mfcc(samples).values
    np.testing.assert_allclose(ours[2:-2], expected[2 : len(ours) - 2], atol=2e-3)


def test_gain_changes_nothing(speech):
    np.testing.assert_allclose(MFCC(speech).values, MFCC(speech / 300).values, atol=1e-3)


@pytest.mark.parametrize("level", [0.0, 8 / 32768])
def test_digital_silence_is_finite_and_does_not_skew_normalisation(speech, level):
    front_end = FrontEnd(MFCC, False, 0, np.eye(12))
    padded = np.concatenate([np.full(120 * 400, level, np.float32), speech])
    plain, with_silence = (front_end(Features.of_speaker([MFCC(x)])) for x in (speech, padded))
    assert np.isfinite(with_silence).all()
    np.testing.assert_allclose(with_silence[403:], plain[3:], atol=0.1)


@pytest.mark.parametrize("length", [0, 1, 59, 61, 500])
def test_nothing_but_zeros_of_any_length(length):
    features = Features.of_speaker([MFCC(np.zeros(length, np.float32))])
    frames = FrontEnd(MFCC, False, 4, np.eye(108))(features)
    assert frames.shape == (round(length / 120), 108)
    assert not frames.any()


@pytest.mark.parametrize("by_speaker", [False, True])
def test_normalisation(speech, by_speaker):
    features = Features.of_speaker([MFCC(speech[:6000]), MFCC(speech[6000:])])
    frames = FrontEnd(MFCC, by_speaker, 0, np.eye(12))(features)
    for span in [slice(None)] if by_speaker else features.spans():
        own = features.values[span]
        np.testing.assert_allclose(frames[span], (own - own.mean(0)) / own.std(0), atol=1e-4)


def test_splicing_stays_inside_each_utterance():
    values = np.arange(5, dtype=np.float32)[:, None]
    spliced = splice(values, np.array([0, 2, 2, 5]), 1, 0, 5)
    assert spliced.tolist() == [[0, 0, 1], [0, 1, 1], [2, 2, 3], [2, 3, 4], [3, 4, 4]]


def test_deltas_agree_with_librosa(rng):
    values = rng.normal(size=(40, 13)).astype(np.float32)
    ours = splice(values, np.array([0, 40]), 4, 0, 40) @ delta_transform(13, 4, 2).T
    first = 3 * librosa.feature.delta(values, width=5, axis=0)
    expected = np.hstack([values, first, 3 * librosa.feature.delta(first, width=5, axis=0)])
    np.testing.assert_allclose(ours[4:-4], expected[4:-4], atol=1e-4)


def test_lda_agrees_with_scikit_learn(rng):
    classes = rng.integers(0, 5, 20000)
    frames = (rng.normal(size=(5, 6))[classes] + rng.normal(size=(20000, 6))) @ rng.normal(
        size=(6, 6)
    )
    halves = [
        LdaStatistics.of(frames[part], classes[part], 7) for part in (slice(99), slice(99, None))
    ]
    directions, values = lda(halves[0] + halves[1])
    oracle = LinearDiscriminantAnalysis(solver="eigen").fit(frames, classes)
    np.testing.assert_allclose(
        (values / values.sum())[:4], oracle.explained_variance_ratio_, atol=1e-3
    )
    for ours, theirs in zip((frames @ directions[:4].T).T, oracle.transform(frames).T, strict=True):
        assert abs(np.corrcoef(ours, theirs)[0, 1]) > 0.999


def test_hlda_finds_a_direction_in_which_only_the_variances_differ(rng):
    classes = np.repeat([0, 1], 20000)
    sources = rng.normal(size=(40000, 4))
    sources[:, 0] += 4 * classes
    sources[:, 1] *= 1 + 3 * classes
    frames = sources @ (np.eye(4) + 0.3 * rng.normal(size=(4, 4)))
    start, _ = lda(LdaStatistics.of(frames, classes, 2))
    covariances = np.array([np.cov(frames[classes == c].T) for c in (0, 1)])
    transform = hlda(start, 2, np.array([2e4, 2e4]), covariances, np.cov(frames.T))
    found = np.abs(np.corrcoef(transform[:2] @ frames.T, sources[:, :2].T)[:2, 2:])
    assert found.max(axis=0).min() > 0.99


def test_bandwidth_sees_through_upsampling(speech, rng):
    assert 3500 < bandwidth(soxr.resample(speech, 8000, 16000), 16000) < 4400
    assert bandwidth(rng.normal(size=16000).astype(np.float32), 16000) == 8000


def test_warps_keep_the_band_and_the_order_of_the_filters():
    for warp in WARPS:
        edges = warped(MFCC, warp).edges
        assert (np.diff(edges) > 0).all()
        np.testing.assert_allclose(edges[[0, 8, -1]], MFCC.edges[[0, 8, -1]] * [1, warp, 1])


def test_vtln_undoes_a_change_of_scale():
    def voice(name):
        return [
            soundfile.read(p, dtype="float32")[0] for p in sorted(DEMO.glob(f"*/audio/{name}-*"))
        ]

    warper = Warper.train(
        [candidates(MFCC, voice(name)) for name in ("m1", "m2", "m3", "m4", "m6")]
    )
    plain = WARPS[warper.best(candidates(MFCC, voice("m7")))]
    higher = [soxr.resample(signal, 8000 * 1.12, 8000) for signal in voice("m7")]
    assert WARPS[warper.best(candidates(MFCC, higher))] / plain == pytest.approx(1.12, abs=0.04)
    assert warper.adapt(MFCC, [voice("m7")[0][:2000]]) is MFCC


def test_cosines_are_the_orthonormal_dct(rng):
    energies = rng.uniform(1, 9, (3, 18)).astype(np.float32)
    ours = replace(MFCC, unit_power=False).from_energies(energies, np.ones(3, bool), 5.0).values
    np.testing.assert_allclose(
        ours, scipy.fft.dct(np.log(energies), norm="ortho")[:, :12], atol=1e-5
    )
