"""Warnings and progress, on standard error."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any

from recognizer.errors import log

if TYPE_CHECKING:
    from recognizer.parallel import Workers


@contextmanager
def show_warnings() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager["Workers"]:
    from recognizer.parallel import open_workers

    return open_workers(jobs, scheduler, _bar if sys.stderr.isatty() else None)


def _bar(results: Iterable[Any], count: int, label: str) -> Iterable[Any]:
    from tqdm import tqdm

    return tqdm(results, label, count, leave=False, unit="part")


def progress(text: str) -> None:
    if sys.stderr.isatty():
        print(text, file=sys.stderr)
