"""What every layout is read into."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from recognizer.formats.audio import AudioSource
from recognizer.formats.segments import Segment


@dataclass(frozen=True, slots=True)
class Utterance:
    """Where a layout cannot tell phones from words, its tokens are both `phones` and `words`."""

    id: str
    speaker: str
    audio: AudioSource | None
    #: The recording's place in an output folder, without a suffix.
    recording: str
    #: Where the transcript is, or else the entry for the audio: "file" or "file:line".
    source: str
    phones: tuple[str, ...] | None = None
    words: tuple[str, ...] | None = None
    #: The phones with their times, from the utterance's start.
    timed: tuple[Segment, ...] | None = None
    #: The TextGrid that it came from, and the tier if that is one speaker's among others.
    textgrid: Path | None = None
    tier: str | None = None
    #: What is wrong with the entry for the audio, and with the transcript.
    audio_fault: str | None = None
    transcript_fault: str | None = None
    #: Known once the audio's header has been read.
    duration: float = 0.0
    rate: int = 0

    @property
    def transcribed(self) -> bool:
        return self.phones is not None or self.words is not None


class Skipped(NamedTuple):
    id: str
    reason: str


@dataclass
class Corpus:
    root: Path
    layout: str
    utterances: list[Utterance] = field(default_factory=list)
    #: Transcripts that no audio belongs to.
    orphans: list[Utterance] = field(default_factory=list)
    #: Entries that were left out because an earlier one has their id.
    duplicates: list[Skipped] = field(default_factory=list)
    #: Every file of the corpus apart from the utterances' audio.
    files: list[Path] = field(default_factory=list)
    lexicon: Path | None = None

    def inputs(self) -> list[Path]:
        return self.files + [u.audio.path for u in self.utterances if u.audio]
