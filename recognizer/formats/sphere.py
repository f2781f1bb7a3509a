"""Shorten-coded SPHERE, the one kind that libsndfile cannot read."""

import io
from functools import lru_cache
from pathlib import Path

from recognizer.errors import located

# The decoder is pure Python, and holds about 60 bytes for each sample.
MAX_SAMPLES = 30_000_000
_HEADER_BYTES = 1 << 14


def describe_shorten(path: Path) -> tuple[int, int, int] | None:
    """The rate, samples and channels of a shorten-coded SPHERE file; None for any other file."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(_HEADER_BYTES)
    except OSError:
        return None
    if not head.startswith(b"NIST_1A") or b"embedded-shorten" not in head.split(b"end_head")[0]:
        return None
    import desphere

    try:
        header = desphere.SphereHeader.parse(head)
        rate, samples, channels = header.sample_rate, header.sample_count, header.channel_count
    except (desphere.DesphereError, ValueError, OverflowError) as error:
        raise located(path, None, f"bad SPHERE header ({error}); replace the file") from None
    if samples * channels > MAX_SAMPLES:
        message = f"claims over {MAX_SAMPLES:,} shorten-coded samples; convert it with sph2pipe"
        raise located(path, None, message)
    return rate, samples, channels


def shorten_as_wav(path: Path) -> io.BytesIO:
    status = path.stat()
    return io.BytesIO(_transcoded(path, status.st_mtime_ns, status.st_size))


@lru_cache(2)  # the segments of one recording are read one after another
def _transcoded(path: Path, modified: int, size: int) -> bytes:
    import desphere

    try:
        return bytes(desphere.transcode_bytes(path.read_bytes()))
    except (desphere.DesphereError, ValueError, OverflowError, IndexError, MemoryError) as error:
        raise located(path, None, f"bad shorten data ({error}); replace the file") from None
