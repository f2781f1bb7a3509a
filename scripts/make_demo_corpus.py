"""Synthesise the demo corpus in data/ with espeak-ng.

    python scripts/make_demo_corpus.py [--out data]

Sentences come from a small grammar, and each one's phones are espeak-ng's own account of what it
said. The test set shares neither voices nor sentences with the training set.
"""

import argparse
import io
import random
import re
import subprocess
from pathlib import Path

import numpy as np
import soundfile
import soxr

RATE = 8000
# A voice is an espeak-ng variant with a pitch and a speed in words a minute.
VOICES = {
    "train": {
        "m1": (45, 160), "m2": (40, 150), "m3": (50, 170), "m4": (35, 155), "m6": (55, 165),
        "f1": (50, 160), "f2": (55, 150), "f4": (45, 170),
    },
    "test": {"m7": (45, 160), "f3": (50, 158)},
}  # fmt: skip
SENTENCES_EACH = {"train": 17, "test": 10}

WHO = (
    "the boy, a young judge, my mother, our teacher, the old king, a shy child, your brother, "
    "the cook, this farmer, a tall thief, the nurse, a proud sailor, the usual crowd, each visitor"
)
DID = (
    "found, washed, bought, enjoyed, measured, took, carried, chose, pushed, threw, showed, "
    "joined, hid, gathered, counted, destroyed, viewed, touched"
)
WHAT = (
    "a huge box, three yellow toys, the good books, some fresh cheese, five silver coins, "
    "a brown cow, the long rope, both shoes, a beige jacket, the treasure, seven orange birds, "
    "thin white sheets, a full bag, the noisy engine"
)
WHERE = (
    "at home, in the garage, on Thursday, by the church, last night, near the zoo, "
    "without a sound, this morning, with pleasure, just now, up the hill, every year"
)


def speak(sentence: str, voice: str, pitch: int, speed: int, *flags: str) -> bytes:
    command = ["espeak-ng", "-v", f"en-us+{voice}", "-p", str(pitch), "-s", str(speed)]
    return subprocess.run([*command, *flags, sentence], check=True, capture_output=True).stdout


def phones_of(word: str) -> list[str]:
    """From espeak-ng's IPA for one word, with separators and without stress."""
    return [phone for phone in re.sub("[ˈˌ]", "", word).split("_") if phone]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "data")
    out = parser.parse_args().out
    choose, noise = random.Random(0), np.random.default_rng(0)
    said: set[str] = set()
    for part, voices in VOICES.items():
        (out / part / "audio").mkdir(parents=True, exist_ok=True)
        tables: dict[str, list[str]] = {"wav.scp": [], "utt2spk": [], "text": [], "phones": []}
        for voice, (pitch, speed) in sorted(voices.items()):
            for n in range(SENTENCES_EACH[part]):
                sentence = ""
                while not sentence or sentence in said:
                    pieces = (choose.choice(s.split(", ")) for s in (WHO, DID, WHAT, WHERE))
                    sentence = " ".join(pieces)
                said.add(sentence)
                name = f"{voice}-{n:02d}"
                wave = speak(sentence, voice, pitch, speed, "--stdout")
                samples, rate = soundfile.read(io.BytesIO(wave))
                samples = 0.7 * np.pad(soxr.resample(samples, rate, RATE), RATE // 8)
                # A little noise, since no recording has perfect silence.
                samples += noise.normal(0, 0.001, len(samples))
                soundfile.write(out / part / f"audio/{name}.wav", samples, RATE, "ALAW")
                ipa = speak(sentence, voice, pitch, speed, "-q", "--ipa", "--sep=_").decode()
                phones = [phone for word in ipa.split() for phone in phones_of(word)]
                tables["wav.scp"].append(f"{name} audio/{name}.wav")
                tables["utt2spk"].append(f"{name} {voice}")
                tables["text"].append(f"{name} {sentence}")
                tables["phones"].append(f"{name} {' '.join(phones)}")
        for table, lines in tables.items():
            (out / part / table).write_text("\n".join(lines) + "\n", "utf-8")
    words = sorted({word for sentence in said for word in sentence.split()}, key=str.lower)
    alone = (
        speak(word, "m1", 50, 160, "-q", "--ipa", "--sep=_").decode().strip() for word in words
    )
    entries = [
        f"{word}\t{' '.join(phones_of(ipa))}" for word, ipa in zip(words, alone, strict=True)
    ]
    entries += ["a\tɐ", "the\tð ɪ"]  # as they are said inside a sentence
    (out / "lexicon.txt").write_text("\n".join(sorted(entries, key=str.lower)) + "\n", "utf-8")


if __name__ == "__main__":
    main()
