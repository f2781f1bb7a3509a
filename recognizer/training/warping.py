"""Training the mixture that chooses each speaker's VTLN warp."""

from functools import partial

from recognizer.arrays import Array
from recognizer.corpus.sessions import Session, sessions
from recognizer.formats.atomic import write_file
from recognizer.frontend.extraction import read_signals
from recognizer.frontend.mfcc import Mfcc
from recognizer.frontend.vtln import Warper, candidates
from recognizer.parallel import Workers
from recognizer.storage import fingerprint, read_record, serialise
from recognizer.training.inputs import LabelledCorpus
from recognizer.training.shards import audio_identity
from recognizer.training.workspace import Workspace, key_of

_MOST_SPEAKERS = 64


def train_warper(
    corpus: LabelledCorpus, mfcc: Mfcc, workspace: Workspace, workers: Workers
) -> Warper | None:
    """From a sample of the speakers. None if no speaker has enough sound."""
    parts = sessions(corpus.utterances)
    sample = parts[:: (len(parts) - 1) // _MOST_SPEAKERS + 1]
    path = workspace.path("warpers", key_of(fingerprint(mfcc), audio_identity(sample)))
    if not path.exists():
        found = workers.map(partial(_candidates, mfcc), sample, "vtln")
        speakers = [versions for versions in found if versions is not None]
        write_file(path, serialise({"warper": Warper.train(speakers) if speakers else None}))
    return read_record(path, "delete it and run the command again")["warper"]


def _candidates(mfcc: Mfcc, session: Session) -> Array | None:
    return candidates(mfcc, read_signals(session, mfcc.rate)[0])
