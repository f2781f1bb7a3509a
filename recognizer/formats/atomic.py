"""Writing files so that a reader, or a crash, sees the old content or the new and no mixture."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from recognizer.errors import located


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole."""
    if path.is_dir():
        raise located(path, None, "this is a folder; name a file")
    temporary = path.resolve().with_name(f".phonrec-{secrets.token_hex(8)}.part")
    try:
        if path.exists() and not path.is_file():  # a pipe or device must not be replaced
            with path.open("wb") as file:
                yield file
            return
        temporary.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path.resolve())
    except OSError as error:
        remedy = "make room or choose another place, and run the command again"
        raise located(path, None, f"cannot be written ({error.strerror}); {remedy}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_file(path: Path, content: bytes | str) -> None:
    with replacing(path) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)


def refuse_inputs(outputs: Iterable[Path], inputs: Iterable[Path | str]) -> None:
    """Raise if writing any of `outputs` would destroy an input, by whatever name or link."""
    existing = {identity: path for path in outputs if (identity := _identity(path))}
    for path in inputs if existing else ():
        if (identity := _identity(path)) in existing:
            raise located(existing[identity], None, "this is an input; choose another output")


def _identity(path: Path | str) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def check_writable(path: Path) -> None:
    """Raise now, rather than after the work, if no file can be made at `path`."""
    if path.is_dir():
        raise located(path, None, "this is a folder; name a file")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (path.is_char_device() or (folder.is_dir() and os.access(folder, os.W_OK))):
        raise located(folder, None, "this is no folder that can be written to; choose another")
