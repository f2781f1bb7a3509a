"""How time and memory grow with the corpus.

    python scripts/measure_growth.py CORPUS [--out exp-growth] [--recipe flat-start] [--times 10]

The larger corpus is CORPUS repeated under new ids, and the smaller one's model decodes both.
Since a machine's speed drifts, the smaller is measured before and after, and averaged.
Prints a Markdown table. Needs Linux.
"""

import argparse
import random
import shutil
from collections.abc import Sequence
from pathlib import Path

from measuring import Cost, heading, phonrec, row

from recognizer.corpus.layouts import read_corpus
from recognizer.corpus.records import Utterance


def repeat(utterances: Sequence[Utterance], times: int, folder: Path) -> None:
    folder.mkdir(parents=True)
    columns = {
        "wav.scp": lambda u, n: u.audio.path.absolute(),
        "utt2spk": lambda u, n: f"{n}-{u.speaker}",
        "phones": lambda u, n: " ".join(u.phones),
    }
    for name, value in columns.items():
        lines = (f"{n}-{u.id} {value(u, n)}\n" for n in range(times) for u in utterances)
        (folder / name).write_text("".join(lines), "utf-8")


def costs(utterances: Sequence[Utterance], times: int, recipe: str, out: Path) -> dict[str, Cost]:
    data, hypotheses = out / "data", out / "hyp.txt"
    repeat(utterances, times, data)
    found = {
        "train": phonrec("train", recipe, "--train", data, "--out", out),
        "decode": phonrec(
            "decode", out.with_name("before") / "final.phonrec", data, "-o", hypotheses
        ),
        "score": phonrec("score", data, hypotheses),
        "validate": phonrec("validate", data),
    }
    phones = [phone for u in utterances[: 180 * times] for phone in u.phones or ()]
    choose = random.Random(0)
    heard = [
        choose.choice(phones) if choose.random() < 0.4 else p
        for p in phones
        if choose.random() < 0.9
    ]
    for name, tokens in (("long.ref", phones), ("long.hyp", heard)):
        (out / name).write_text(" ".join(["long", *tokens]), "utf-8")
    found["score, one utterance"] = phonrec("score", out / "long.ref", out / "long.hyp")
    print(f"<!-- {times} times: the one utterance has {len(phones)} phones -->")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--out", type=Path, default=Path("exp-growth"))
    parser.add_argument("--recipe", default="flat-start")
    parser.add_argument("--times", type=int, default=10)
    given = parser.parse_args()
    if given.out.exists():
        parser.error(f"{given.out} exists; name a new folder")
    utterances = read_corpus(given.corpus).utterances
    before, large, after = (
        costs(utterances, times, given.recipe, given.out / name)
        for name, times in (("before", 1), ("large", given.times), ("after", 1))
    )
    shutil.rmtree(given.out)
    heading(
        "Command",
        "CPU s",
        f"at {given.times} times",
        "Ratio",
        "Private MB",
        f"at {given.times} times",
        "Ratio",
    )
    for name, cost in large.items():
        pairs = (
            ((before[name].cpu + after[name].cpu) / 2, cost.cpu),
            ((before[name].private_mb + after[name].private_mb) / 2, cost.private_mb),
        )
        row([name, *(cell for a, b in pairs for cell in (f"{a:.1f}", f"{b:.1f}", f"{b / a:.2f}"))])


if __name__ == "__main__":
    main()
