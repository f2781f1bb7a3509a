"""Running a decoder or an aligner over corpora, a speaker at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from recognizer.corpus.files import as_id
from recognizer.corpus.layouts import read_corpus
from recognizer.corpus.records import Corpus, Skipped, Utterance
from recognizer.corpus.sessions import Session, sessions, with_audio
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.outputs import Target, open_output
from recognizer.errors import PhonrecError
from recognizer.formats.segments import Transcript
from recognizer.frontend.bandwidth import is_narrow, warn_if_narrow
from recognizer.frontend.extraction import Extracted, extract
from recognizer.model import Model
from recognizer.parallel import Workers, one_blas_thread
from recognizer.settings import CorpusSettings

#: Gives each of a session's utterances a transcript, or the reason why it has none.
Process = Callable[[Session, Extracted], Sequence[Transcript | str]]


class _Outcome(NamedTuple):
    results: list[Transcript | Skipped]
    bandwidth: float


def decode_files(
    decoder: Decoder,
    paths: Sequence[Path],
    target: Target,
    settings: CorpusSettings,
    workers: Workers,
    also_read: Sequence[Path] = (),
) -> list[Skipped]:
    """Decode corpora and audio files, and return the utterances that were left out."""
    corpora = [read_corpus(path, settings, "test") for path in dict.fromkeys(paths)]
    # Decoding makes new TextGrids, and copies no tiers from the input's.
    utterances, skipped = with_audio(replace(u, textgrid=None) for u in _together(corpora))
    skipped += [item for corpus in corpora for item in corpus.duplicates]
    inputs = [*also_read, *(path for corpus in corpora for path in corpus.inputs())]
    del corpora  # `utterances` are copies
    output = open_output(target, utterances, inputs)
    for utterance, transcript in run(
        decoder.model, decoder, utterances, skipped, workers, "decode"
    ):
        output.add(utterance, transcript)
    output.close()
    output.report_skipped(skipped)
    return skipped


def run(
    model: Model,
    process: Process,
    utterances: Sequence[Utterance],
    skipped: list[Skipped],
    workers: Workers,
    label: str,
) -> Iterator[tuple[Utterance, Transcript]]:
    """The results as they come. Failures join `skipped`; if all fail, that is an error."""
    parts, narrow, done = sessions(utterances), [], 0
    for audio in [u.audio for u in utterances[:1] if u.audio]:
        workers.require_visible(audio.path)
    with one_blas_thread():
        outcomes = workers.map(partial(_run_session, model, process), parts, label)
        for session, outcome in zip(parts, outcomes, strict=True):
            if is_narrow(outcome.bandwidth, model.bandwidth):
                narrow.append((outcome.bandwidth, session[0].id))
            for utterance, result in zip(session, outcome.results, strict=True):
                if isinstance(result, Skipped):
                    skipped.append(result)
                else:
                    done += 1
                    yield utterance, result
    if not done:
        first = skipped[0].reason if skipped else "the corpus has transcripts but no audio"
        raise PhonrecError(
            first
            if len(skipped) < 2
            else f"no usable utterance among {len(skipped)}; the first fault: {first}"
        )
    if narrow:
        others = f" and {len(narrow) - 1} more speaker(s)" if len(narrow) > 1 else ""
        warn_if_narrow(min(narrow)[1] + others, min(narrow)[0], model.bandwidth)


def _run_session(model: Model, process: Process, session: Session) -> _Outcome:
    extracted = extract(model.front_end.mfcc, model.front_end.warper, session)
    unread = {item.id: item for item in extracted.skipped}
    results = [
        unread.get(u.id) or (Skipped(u.id, result) if isinstance(result, str) else result)
        for u, result in zip(session, process(session, extracted), strict=True)
    ]
    return _Outcome(results, extracted.bandwidth)


def _together(corpora: Sequence[Corpus]) -> list[Utterance]:
    """Where ids from different inputs clash, all get the path that tells their inputs apart."""
    utterances = [u for corpus in corpora for u in corpus.utterances]
    if len({u.id for u in utterances}) == len(utterances):
        return utterances
    folders = [(c.root if c.root.is_dir() else c.root.parent).absolute().parts for c in corpora]
    shared = next(
        (n for n, parts in enumerate(zip(*folders, strict=False)) if len(set(parts)) > 1), 0
    )
    prefixes = [
        "/".join(parts[shared:]) if shared else str(n) for n, parts in enumerate(folders, 1)
    ]
    if len(set(zip(prefixes, (c.root.stem for c in corpora), strict=True))) < len(corpora):
        prefixes = [f"{prefix}/{n}" for n, prefix in enumerate(prefixes, 1)]
    return [
        replace(
            u,
            id=as_id(f"{prefix}/{u.id}"),
            speaker=f"{prefix}/{u.speaker}",
            recording=f"{prefix}/{u.recording}",
        )
        for prefix, corpus in zip(prefixes, corpora, strict=True)
        for u in corpus.utterances
    ]
