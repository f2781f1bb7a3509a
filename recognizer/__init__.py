"""phonrec: train GMM-HMM phoneme recognisers on your own speech; decode, align and score.

The names in `__all__` are the public API. All submodules are private and may change.
"""

from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "PhonrecError",
    "Recognizer",
    "Score",
    "Segment",
    "Transcript",
    "compare",
    "load",
    "score",
    "train",
]

if TYPE_CHECKING:
    from recognizer.api import Recognizer, compare, load, score, train
    from recognizer.errors import PhonrecError
    from recognizer.formats.segments import Segment, Transcript
    from recognizer.scoring.scorer import Score
else:
    _HOMES = {
        "PhonrecError": "errors",
        "Score": "scoring.scorer",
        "Segment": "formats.segments",
        "Transcript": "formats.segments",
    }

    def __getattr__(name: str) -> Any:
        # Imported on first use, so that `phonrec --help` need not load numpy and numba.
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module 'recognizer' has no attribute '{name}'")
        return getattr(import_module(f"recognizer.{_HOMES.get(name, 'api')}"), name)
