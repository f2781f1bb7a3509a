"""Decoding through the command line and the Python API."""

import itertools
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
import soxr
from praatio import textgrid as praatio

import recognizer
from recognizer.decoding.confidence import calibrate, calibrated
from tests.samples import DEMO, SPEECH, noise, table, write

TEST = DEMO / "test"


def labels(segments):
    return [segment.label for segment in segments]


def test_every_format_scores_alike(cli, model, tmp_path):
    scores = []
    for name in ("text", "ctm", "mlf", "json", "textgrid"):
        assert cli("decode", model, TEST, "--format", name, "-o", tmp_path / name) == (0, "", "")
        scores.append(recognizer.score(TEST, tmp_path / name).as_dict())
    assert all(score == scores[0] for score in scores)
    assert scores[0]["error_rate"] < 15
    assert cli("decode", model, TEST, "--jobs", 1).out == (tmp_path / "text").read_text()


@pytest.mark.parametrize("samples", [1, 100, 5000, 99991])
def test_times_are_ordered_and_end_with_the_audio(cli, model, tmp_path, samples):
    audio = soxr.resample(soundfile.read(SPEECH)[0], 8000, 44100)[: samples * 6]
    soundfile.write(tmp_path / "a.wav", audio, 44100)
    (entry,) = json.loads(cli("decode", model, tmp_path / "a.wav", "--format", "json").out)
    phones = entry["phones"]
    assert (phones[0]["start"], phones[-1]["end"]) == (0, len(audio) / 44100)
    assert all(a["end"] == b["start"] for a, b in itertools.pairwise(phones))
    assert all(p["end"] > p["start"] and 0 <= p["confidence"] <= 1 for p in phones)


def test_textgrids_mirror_the_input_and_hold_a_recording_s_turns(cli, model, tmp_path):
    write(tmp_path / "in/a b/one.wav", SPEECH.read_bytes())
    assert (
        cli("decode", model, tmp_path / "in", "--format", "textgrid", "-o", tmp_path / "out").status
        == 0
    )
    grid = praatio.openTextgrid(str(tmp_path / "out/a b/one.TextGrid"), True)
    assert grid.maxTimestamp == soundfile.info(SPEECH).duration

    data = write(tmp_path / "k/wav.scp", f"rec {SPEECH}\n").parent
    write(data / "segments", "u1 rec 0.1 1.5\nu2 rec 1.2 2.0\nu3 rec 2.0 2.6\n")
    write(data / "utt2spk", "u1 A\nu2 B\nu3 A\n")
    write(data / "phones", cli("decode", model, data).out)
    assert cli("decode", model, data, "--format", "textgrid", "-o", tmp_path / "out").status == 0
    assert praatio.openTextgrid(str(tmp_path / "out/rec.TextGrid"), True).tierNames == (
        "A - phones",
        "B - phones",
    )
    assert recognizer.score(data, tmp_path / "out").total.errors == 0


@pytest.mark.skipif(
    not (shutil.which("praat") and shutil.which("sctk")), reason="needs Praat and sclite"
)
def test_praat_and_sclite_read_the_output(cli, model, tmp_path):
    for name in ("ctm", "textgrid"):
        cli("decode", model, SPEECH, "--format", name, "-o", tmp_path / name)
    count = len((tmp_path / "ctm").read_text().splitlines())
    script = 'Read from file: "textgrid/m7-00.TextGrid"\nn = Get number of intervals: 1\nwriteInfoLine: n\n'
    commands = {
        ("praat", "--no-pref-files", "--run", write(tmp_path / "s.praat", script)): f"{count}\n",
        (
            "sctk",
            "sclite",
            "-r",
            "ctm",
            "ctm",
            "-h",
            "ctm",
            "ctm",
            "-o",
            "rsum",
            "stdout",
        ): f" {count} |",
    }
    for command, expected in commands.items():
        assert (
            expected
            in subprocess.run(
                command, cwd=tmp_path, capture_output=True, text=True, check=True
            ).stdout
        )


def test_files_with_one_name_get_different_ids(cli, model, tmp_path):
    paths = [write(tmp_path / folder / "001.wav", SPEECH.read_bytes()) for folder in "ab"]
    assert [line.split()[0] for line in cli("decode", model, *paths).out.splitlines()] == [
        "a_001",
        "b_001",
    ]


def test_a_bad_utterance_is_named_and_the_rest_are_written(cli, model, corpus, tmp_path):
    good = (
        write(corpus / "audio/f3-03.wav", b"RIFFjunk") and (TEST / "audio/f3-03.wav").read_bytes()
    )
    run = cli("decode", model, corpus, "-o", tmp_path / "hyp")
    assert (run.status, len(table(tmp_path / "hyp"))) == (1, 19)
    assert "skipped f3-03" in run.err
    assert "not readable audio" in (tmp_path / "hyp.skipped.log").read_text()
    write(corpus / "audio/f3-03.wav", good)
    assert cli("decode", model, corpus, "-o", tmp_path / "hyp").status == 0
    assert not (tmp_path / "hyp.skipped.log").read_text()


def test_narrow_audio_gets_a_warning(cli, model, tmp_path):
    assert "bandwidth is 2000 Hz" in cli("decode", model, noise(tmp_path / "a.wav", rate=4000)).err


def test_decoding_settings(cli, model):
    def phones(*keys):
        run = cli("decode", model, TEST, *(word for key in keys for word in ("--set", key)))
        assert run.status == 0, run.err
        return run.out.split()

    assert len({tuple(phones(f"lm.order={order}")) for order in (0, 2, 4)}) == 3
    assert len(phones("decode.penalty=200")) < len(phones()) < len(phones("decode.penalty=-60"))
    assert phones("decode.tree_threshold=1000") == phones("decode.beam=1000") == phones()
    assert cli("decode", model, TEST, "--set", "gmm.components=3").refused("fixed by training")
    assert cli("decode", model, TEST, "--set", "lm.order=6").refused("up to order 4")


def test_the_model_s_own_arpa_file_decodes_as_the_model_does(cli, model, tmp_path):
    assert cli("lm", model, "--set", "lm.order=3", "-o", tmp_path / "a.arpa").status == 0
    assert cli("decode", model, TEST, "--lm", tmp_path / "a.arpa") == cli(
        "decode", model, TEST, "--set", "lm.order=3"
    )


def test_words(cli, model, word_model, tmp_path):
    words = [line.split()[0].upper() for line in (DEMO / "lexicon.txt").read_text().splitlines()]
    grams = "".join(f"-2.1 {word} 0\n" for word in {*words, "ZORP", "<UNK>", "</s>", "<s>"})
    arpa = write(
        tmp_path / "w.arpa", f"\\data\\\n\\1-grams:\n{grams}\\2-grams:\n-0.5 <s> THE\n\\end\\\n"
    )
    for name in ("text", "ctm", "mlf", "json", "textgrid"):
        run = cli(
            "decode",
            word_model,
            TEST,
            "--words",
            "--lm",
            arpa,
            "--format",
            name,
            "-o",
            tmp_path / name,
        )
        assert "ZORP" in run.err
        assert recognizer.score(TEST, tmp_path / name, words=True).total.error_rate < 8
    assert cli("decode", word_model, TEST, "--lm", arpa).refused("--words")
    assert cli("decode", model, TEST, "--words").refused("--lexicon")
    heard = recognizer.load(model, lexicon=DEMO / "lexicon.txt").decode(SPEECH, words=True).words
    assert labels(heard)[:3] == table(TEST / "text")["m7-00"].split()[:3]


def test_the_api_decodes_a_file_or_an_array_as_the_command_does(cli, model, tmp_path):
    loaded, (samples, rate) = recognizer.load(model), soundfile.read(SPEECH)
    found = loaded.decode(SPEECH)
    assert labels(found.phones) == cli("decode", model, SPEECH).out.split()[1:]
    for array in (
        samples,
        soundfile.read(SPEECH, dtype="int16")[0],
        np.column_stack([samples] * 2),
    ):
        assert loaded.decode(array, rate) == found
    assert labels(loaded.decode(np.zeros(8000), 8000).phones) == ["sil"]
    for array, given in ((samples, None), (np.zeros((2, 900)), 8000), (samples * np.nan, 8000)):
        with pytest.raises(recognizer.PhonrecError):
            loaded.decode(array, given)
    assert loaded.decode_corpus(TEST, tmp_path / "hyp") == {}
    assert (tmp_path / "hyp").read_text() == cli("decode", model, TEST).out


def test_calibration_recovers_a_planted_one(rng):
    evidence, planted = (
        np.column_stack([np.ones(50000), rng.normal(size=(50000, 2))]),
        np.array([0.5, 2, -1]),
    )
    correct = rng.random(50000) < calibrated(evidence, planted)
    np.testing.assert_allclose(
        calibrate(evidence, correct, np.array([0.0, 1, 0])), planted, atol=0.05
    )


def test_confidence_falls_in_noise(model, rng):
    loaded, (samples, rate) = recognizer.load(model), soundfile.read(SPEECH)
    clean, noisy = (
        loaded.decode(
            samples + rng.normal(0, level, len(samples)), rate, confidence=True
        ).confidence
        for level in (0, 0.1)
    )
    assert clean > noisy + 0.1


def test_help_imports_no_numerics():
    code = "import sys, recognizer.cli; print({'numpy', 'numba', 'pydantic', 'yaml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_version_and_info(cli, model):
    assert cli("--version").out == f"phonrec {recognizer.__version__}\n"
    assert "covariance       diagonal" in cli("info", model).out
