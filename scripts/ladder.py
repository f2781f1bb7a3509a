"""The techniques of `best`, added one at a time, and then those that it leaves out.

    python scripts/ladder.py TRAIN TEST [--out exp-ladder] [--jobs N]

Weights are the defaults, so nothing is tuned on TEST. Prints a Markdown table.
"""

import argparse
from pathlib import Path
from typing import Any

from measuring import heading, row

import recognizer
from recognizer.recipe import load_recipe

STAGES = load_recipe("best").as_dict()["stages"]
NAMES = [line.stage for line in load_recipe("best").lines]
MONOPHONES, TRIPHONES, ROTATED, ADAPTED = (
    STAGES[: NAMES.index("tie")],
    STAGES[: NAMES.index("mllt") - 1],
    STAGES[: NAMES.index("adapt")],
    STAGES[:-2],
)


def gmm(covariance: str = "diagonal", components: int = 12, **keys: Any) -> dict:
    return {"gmm": {"covariance": covariance, "components": components, **keys}}


SYSTEMS: dict[str, dict[str, Any]] = {
    "Diagonal monophones, LDA to 40": {
        "stages": [*MONOPHONES, gmm(components=24)],
        "features.vtln": False,
    },
    "+ VTLN": {"stages": [*MONOPHONES, gmm(components=24)]},
    "+ triphones": {"stages": [*TRIPHONES, gmm()]},
    "+ MLLT and realignment": {"stages": [*ROTATED, gmm()]},
    "+ fMLLR": {"stages": [*ADAPTED, gmm()]},
    "+ three factors for each Gaussian (*)": {"stages": [*ADAPTED, "gmm"]},
    "+ boosted MMI": {},
    "+ a trigram for the bigram: `best`": {"lm.order": 3},
    "(*) with full covariances": {
        "stages": [*ADAPTED, gmm("full", 4, frames_per_parameter=0.2, enhance=False)]
    },
    "(*) with enhanced full covariances": {
        "stages": [*ADAPTED, gmm("full", 4, frames_per_parameter=0.2, enhance=True)]
    },
    "(*) with k-means": {"stages": [*ADAPTED, {"gmm": {"method": "kmeans"}}]},
    "(*) and two Baum-Welch passes": {
        "stages": [*ADAPTED, "gmm", {"embed": {"algorithm": "baum-welch", "iterations": 2}}]
    },
    "(*) with questions about both neighbours": {
        "stages": [*ADAPTED, {"tie": {"contexts": "both"}}, "gmm"]
    },
    "Triphones with HLDA for LDA": {
        "stages": [*TRIPHONES[:-1], {"lda": {"method": "hlda"}}, gmm()]
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("train", type=Path)
    parser.add_argument("test", type=Path)
    parser.add_argument("--out", type=Path, default=Path("exp-ladder"))
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    heading("System", "Error", "Gaussians", "Training, CPU s")
    for name, keys in SYSTEMS.items():
        (system,) = recognizer.compare(
            "best", given.out, {"lm.order": [keys.get("lm.order", 2)]}, train=given.train,
            test=given.test, settings=keys, jobs=given.jobs,
        )  # fmt: skip
        row(
            [
                name,
                f"{system['error_rate']:.1f}",
                system["gaussians"],
                round(system["training_seconds"]),
            ]
        )


if __name__ == "__main__":
    main()
