"""Figures without a window or global state. matplotlib is imported only when one is drawn."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from recognizer.errors import located, log
from recognizer.formats.atomic import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def new_figure(width: float, height: float) -> "Figure":
    """In inches."""
    from matplotlib.figure import Figure

    return Figure((width, height), dpi=120, layout="constrained")


def figure_bytes(figure: "Figure", kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(buffer, format=kind)
    if any("missing from font" in str(warning.message) for warning in caught):
        log.warning("the font lacks some characters; set font.family in matplotlibrc")
    return buffer.getvalue()


def save_figure(figure: "Figure", path: Path) -> None:
    if (kind := path.suffix.lower().lstrip(".")) not in _FORMATS:
        raise located(path, None, "unknown picture format; end the name in .png, .svg or .pdf")
    write_file(path, figure_bytes(figure, kind))
