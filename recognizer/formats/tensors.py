"""Named arrays with a JSON header, as a safetensors file: loading one runs no code."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from recognizer.arrays import Array
from recognizer.errors import located
from recognizer.formats.atomic import write_file

_KEY = "phonrec"


def to_bytes(arrays: dict[str, Array], header: Any = None) -> bytes:
    """The same arrays and header always give the same bytes."""
    tensors = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    return save(tensors, {_KEY: json.dumps(header, sort_keys=True)})


def write_tensors(path: Path, arrays: dict[str, Array], header: Any = None) -> None:
    write_file(path, to_bytes(arrays, header))


def read_tensors(
    path: Path, remedy: str = "delete it and run the command again"
) -> tuple[dict[str, Array], Any]:
    try:
        with safe_open(path, "numpy") as file:
            header = json.loads((file.metadata() or {})[_KEY])
            names = file.keys()
            return {name: file.get_tensor(name) for name in names}, header
    except (SafetensorError, OSError, KeyError, ValueError, TypeError, RecursionError):
        cause = "the file is truncated, damaged or not one of phonrec's"
        raise located(path, None, f"{cause}; {remedy}") from None
