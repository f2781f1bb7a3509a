"""The public functions, which the command line's subcommands mirror."""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from recognizer.arrays import Array
from recognizer.corpus.records import Corpus, Utterance
from recognizer.decoding.aligner import Aligner
from recognizer.decoding.aligning import align_files, task_for
from recognizer.decoding.batch import decode_files
from recognizer.decoding.decoder import Decoder, Task
from recognizer.decoding.outputs import Target
from recognizer.decoding.vocabulary import lexicon_of
from recognizer.errors import PhonrecError, log
from recognizer.formats.audio import AudioSource, probe, read_audio, samples_of
from recognizer.formats.lexicon import Lexicon
from recognizer.formats.segments import Transcript
from recognizer.frontend.bandwidth import warn_if_narrow
from recognizer.frontend.extraction import Extracted, analyse
from recognizer.parallel import open_workers
from recognizer.settings import CorpusSettings
from recognizer.storage import load_model

if TYPE_CHECKING:
    from recognizer.scoring.scorer import Score

PathLike = str | os.PathLike[str]


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


class Recognizer:
    """A trained model, ready for use. `load` and `train` make one; threads may share it."""

    def __init__(
        self,
        path: PathLike,
        settings: Mapping[str, Any] | None = None,
        *,
        lexicon: PathLike | None = None,
    ) -> None:
        self._path, self._lexicon = Path(path), _path(lexicon)
        self._decoders: dict[Task, Decoder] = {}
        self._model = load_model(self._path)
        self._settings = self._model.settings_for_use(settings or {})

    def info(self) -> dict[str, Any]:
        """What `phonrec info --json` prints."""
        return self._model.describe()

    def decode(
        self,
        audio: PathLike | Array,
        rate: int | None = None,
        *,
        words: bool = False,
        lm: PathLike | None = None,
        confidence: bool = False,
    ) -> Transcript:
        """Recognise a file, or an array of (samples,) or (samples, channels) at `rate`.

        `words` and `lm` are as in `phonrec decode`. With `confidence`, each segment has one.
        """
        return self._decoder(words, lm, confidence)([], self._extract(audio, rate))[0]

    def decode_corpus(
        self,
        inputs: PathLike | Sequence[PathLike],
        out: PathLike,
        *,
        format: str = "text",
        words: bool = False,
        lm: PathLike | None = None,
        jobs: int | None = None,
        scheduler: Any = None,
        overwrite: bool = False,
    ) -> dict[str, str]:
        """As `phonrec decode`. Returns the reason for each utterance that was skipped, by id."""
        paths = [Path(p) for p in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
        target = Target(Path(out), format, words, overwrite)
        decoder = self._decoder(words, lm, target.has_confidences)
        also_read = [path for path in (self._path, self._lexicon, _path(lm)) if path]
        with open_workers(jobs, scheduler) as workers:
            return dict(
                decode_files(decoder, paths, target, self._settings.corpus, workers, also_read)
            )

    def align(self, audio: PathLike | Array, text: str, rate: int | None = None) -> Transcript:
        """The times of `text` in a file or an array: words, given a lexicon, or else phones."""
        extracted, tokens = (
            self._extract(audio, rate),
            tuple(unicodedata.normalize("NFC", text).split()),
        )
        utterance = Utterance(
            "", "", None, "", "the text", tokens, tokens, duration=extracted.durations[0]
        )
        corpus = Corpus(Path(utterance.source), "text", [utterance])
        task = task_for(self._aligner, corpus, self._pronunciations, self._settings)
        task.checked_tokens(utterance)
        (result,) = task([utterance], extracted)
        if isinstance(result, str):
            raise PhonrecError(result)
        return result

    def align_corpus(
        self,
        corpus: PathLike,
        out: PathLike,
        *,
        format: str = "textgrid",
        words: bool = False,
        jobs: int | None = None,
        scheduler: Any = None,
        overwrite: bool = False,
    ) -> dict[str, str]:
        """As `phonrec align`. Returns the reason for each utterance that was skipped, by id."""
        settings = self._settings
        target = Target(Path(out), format, words, overwrite, settings.corpus.encoding)
        with open_workers(jobs, scheduler) as workers:
            return dict(
                align_files(
                    self._model,
                    settings,
                    Path(corpus),
                    None,
                    self._lexicon,
                    target,
                    workers,
                    self._path,
                )
            )

    @cached_property
    def _aligner(self) -> Aligner:
        return Aligner.build(self._model, self._settings.align)

    @cached_property
    def _pronunciations(self) -> Lexicon | None:
        return lexicon_of(self._model, self._lexicon, self._settings)

    def _decoder(self, words: bool, lm: PathLike | None, confidence: bool) -> Decoder:
        task = Task(words, _path(lm), self._lexicon, confidence)
        if task not in self._decoders:
            self._decoders[task] = Decoder.build(self._model, self._settings, task)
        return self._decoders[task]

    def _extract(self, audio: PathLike | Array, rate: int | None) -> Extracted:
        mfcc, channel = self._model.front_end.mfcc, self._settings.corpus.channel
        if isinstance(audio, str | os.PathLike):
            name, info = str(audio), probe(Path(audio))
            samples = read_audio(AudioSource(Path(audio), channel=channel), mfcc.rate)
            rate, duration = info.rate, info.duration
        elif rate is None:
            raise PhonrecError("an array has no sampling rate; give it as `rate`")
        else:
            name, samples = "the array", samples_of(np.asarray(audio), rate, mfcc.rate, channel)
            duration = len(audio) / rate
        extracted = analyse(mfcc, self._model.front_end.warper, [samples], [duration], rate)
        warn_if_narrow(name, extracted.bandwidth, self._model.bandwidth)
        return extracted


def load(
    path: PathLike, settings: Mapping[str, Any] | None = None, *, lexicon: PathLike | None = None
) -> Recognizer:
    """Open a `.phonrec` file. `settings` are keys as after --set, such as ``{"lm.order": 0}``.

    A `lexicon` takes the place of the model's own.
    """
    return Recognizer(path, settings, lexicon=lexicon)


def train(
    recipe: PathLike,
    out: PathLike,
    *,
    aligned: PathLike | None = None,
    train: PathLike | None = None,
    dev: PathLike | None = None,
    lexicon: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
) -> Recognizer:
    """As `phonrec train`. Each stage's summary goes to the logger "phonrec", at level INFO.

    Here and elsewhere, `scheduler` is a Dask scheduler's address or a `distributed.Client`.
    """
    from recognizer.recipe import load_recipe
    from recognizer.training import experiment
    from recognizer.training.inputs import Sources

    loaded = load_recipe(recipe if isinstance(recipe, str) else Path(recipe), settings)
    sources = Sources(_path(aligned), _path(train), _path(dev), _path(lexicon))
    with open_workers(jobs, scheduler) as workers:
        path = experiment.train(loaded, sources, Path(out), workers, log.info, None, overwrite)
    assert path is not None
    return Recognizer(path)


def compare(
    recipe: PathLike,
    out: PathLike,
    vary: Mapping[str, Sequence[Any]],
    *,
    test: PathLike,
    aligned: PathLike | None = None,
    train: PathLike | None = None,
    dev: PathLike | None = None,
    lexicon: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    match: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
) -> list[dict[str, Any]]:
    """As `phonrec compare`. Returns the rows of results.csv."""
    from recognizer.comparing import grid, pages
    from recognizer.training.inputs import Sources

    source = recipe if isinstance(recipe, str) else Path(recipe)
    sources = Sources(*map(_path, (aligned, train, dev, lexicon)))
    with open_workers(jobs, scheduler) as workers:
        results = grid.compare(
            source,
            settings or {},
            vary,
            sources,
            Path(test),
            Path(out),
            workers,
            log.info,
            match,
            overwrite,
        )
    return pages.records(results)


def score(
    reference: PathLike,
    hypothesis: PathLike,
    *,
    words: bool = False,
    boundaries: bool = False,
    keep_silence: bool = False,
    fold: str | None = None,
    costs: str = "sclite",
    lexicon: PathLike | None = None,
    part: str | None = None,
    encoding: str | None = None,
) -> "Score":
    """As `phonrec score`."""
    from recognizer.scoring.scorer import Options, score_files

    options = Options(words, boundaries, keep_silence, fold, costs)
    settings = CorpusSettings(part=part, encoding=encoding)
    return score_files(Path(reference), Path(hypothesis), options, settings, _path(lexicon))
