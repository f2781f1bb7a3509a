"""The recipes, configs and demo corpus that come with phonrec."""

import os
from pathlib import Path

from recognizer.errors import PhonrecError, suggestion

_PACKAGE = Path(__file__).parent
# A wheel has them inside the package; a clone has them at its top level.
ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent


def find(name: str | Path, what: str, folders: tuple[str, ...], base: Path = Path()) -> Path:
    """The shipped YAML file of that name in one of `folders`, or else the user's file."""
    known = {
        path.relative_to(ROOT / folder).with_suffix("").as_posix(): path
        for folder in folders
        for path in (ROOT / folder).rglob("*.yaml")
    }
    if isinstance(name, str) and name in known:
        return known[name]
    if os.path.isfile(base / name):
        return base / name
    raise PhonrecError(f"no {what} or file named '{name}'; {suggestion(str(name), known)}")
