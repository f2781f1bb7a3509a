"""Checking the audio's headers, and grouping utterances into units of work."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

from recognizer.corpus.records import Skipped, Utterance
from recognizer.errors import PhonrecError
from recognizer.formats.audio import probe, read_audio

#: Utterances of one speaker that are normalised and adapted to together.
Session = list[Utterance]
_Item = TypeVar("_Item")

# More speech than this adds nothing to a speaker's statistics, and would only cost memory.
_SESSION_SECONDS = 600.0


def with_audio(
    utterances: Iterable[Utterance], decode: bool = False
) -> tuple[list[Utterance], list[Skipped]]:
    """Those whose audio opens (or will `decode`), with duration and rate; and why not the rest."""
    usable, skipped = [], []
    probe_once = lru_cache(64)(probe)
    for utterance in utterances:
        try:
            if utterance.audio is None:
                missing = f"{utterance.source}: a transcript without audio; add the audio"
                raise PhonrecError(utterance.audio_fault or missing)
            audio, path = utterance.audio, utterance.audio.path
            info = probe_once(path)
            first, last = info.span(audio)
            if decode:
                read_audio(audio, info.rate)
        except PhonrecError as error:
            skipped.append(Skipped(utterance.id, str(error)))
        else:
            if not path.is_absolute():  # a cluster's workers have working folders of their own
                audio = replace(audio, file=str(path.absolute()))
            usable.append(
                replace(utterance, audio=audio, duration=(last - first) / info.rate, rate=info.rate)
            )
    return usable, skipped


def sessions(utterances: Iterable[Utterance]) -> list[Session]:
    """By speaker and id, so that the order of a corpus's tables changes nothing."""
    speakers: dict[str, Session] = {}
    for utterance in sorted(utterances, key=lambda u: (u.speaker, u.id)):
        speakers.setdefault(utterance.speaker, []).append(utterance)
    return [
        session
        for own in speakers.values()
        for session in even_groups(own, [u.duration for u in own], _SESSION_SECONDS)
    ]


def even_groups(items: list[_Item], sizes: list[float], most: float) -> list[list[_Item]]:
    """Consecutive groups of about equal size, as few as keep that size under `most`."""
    total = sum(sizes)
    count = int(total // most) + 1
    groups: list[list[_Item]] = [[] for _ in range(count)]
    before = 0.0
    for item, size in zip(items, sizes, strict=True):
        groups[min(int((before + size / 2) * count / (total or 1)), count - 1)].append(item)
        before += size
    return [group for group in groups if group]
