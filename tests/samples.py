"""Inputs that several test files make."""

from pathlib import Path

import numpy as np
import soundfile

from recognizer.gaussians.estimation import single_gaussians, update
from recognizer.gaussians.statistics import Occupancy, accumulate, class_moments
from recognizer.hmm.graph import NULL, Graph

ROOT = Path(__file__).parents[1]
DEMO = ROOT / "data"
SPEECH = DEMO / "test/audio/m7-00.wav"
QUICK = """\
stages:
  - features
  - splice: {deltas: 2}
  - gmm: {components: 1}
  - embed: {iterations: 2}
  - realign
  - lda
  - gmm
  - embed: {iterations: 1}
"""


def table(path):
    rows = (line.split(None, 1) for line in path.read_text("utf-8").splitlines())
    return {row[0]: row[1] if len(row) > 1 else "" for row in rows}


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def noise(path, seconds=1.0, rate=8000, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = np.random.default_rng(0).uniform(-0.3, 0.3, round(seconds * rate))
    soundfile.write(path, samples, rate, **options)
    return path


def clusters(rng, pdfs=3, each=3, frames=300, dimension=5):
    """Frames from `each` correlated Gaussians for each pdf, and their occupancy."""
    parts = [
        rng.normal(size=(frames, dimension)) @ rng.normal(0, 0.5, (dimension, dimension))
        + rng.normal(0, 0.3, (frames, dimension))
        + rng.normal(0, 2, dimension)
        for _ in range(pdfs * each)
    ]
    pdf_ids = np.repeat(np.arange(pdfs), each * frames)
    return np.concatenate(parts).astype(np.float32), Occupancy.hard(pdf_ids)


def fitted(frames, occupancy, settings, schedule=(True, False, True, False, False)):
    pdfs = occupancy.pdf_ids.max() + 1
    mixtures = single_gaussians(
        class_moments(frames, occupancy, pdfs, True, settings.enhance), settings
    )
    for grow in schedule:
        moments = accumulate(mixtures, frames, occupancy, grow, settings.enhance)
        mixtures = update(mixtures, moments, settings, grow)
    return mixtures


def graph_of(pdf_ids, arcs):
    """From (source, target, log probability); each arc's transition id is its place in the list."""
    sources, targets, weights = (np.array(column) for column in zip(*arcs, strict=True))
    pdf_ids, ids = np.array(pdf_ids), np.arange(len(arcs))
    return Graph.from_arcs(pdf_ids, pdf_ids, pdf_ids, sources, targets, weights, ids, ids * 0)


def random_graph(rng, size=7, pdfs=3):
    """With null states among the others, and a path of every length."""
    pdf_ids = [NULL, 0, *(rng.integers(-1, pdfs, size - 3)), NULL]
    pairs = {(0, 1), (1, 1), (1, size - 1)} | {
        (i, j)
        for i in range(size - 1)
        for j in range(1, size)
        if rng.random() < 0.45 and (pdf_ids[i] != NULL or pdf_ids[j] != NULL or j > i)
    }
    return graph_of(pdf_ids, [(i, j, -2 * rng.random()) for i, j in sorted(pairs)])


def all_paths(graph, frames, state=0):
    """Every list of arcs from the start to the end that consumes so many frames."""
    if state == len(graph.pdf_ids) - 1 and frames == 0:
        yield []
    for arc in range(graph.first[state], graph.first[state + 1]):
        left = frames - (graph.pdf_ids[graph.targets[arc]] != NULL)
        if left >= 0:
            yield from ([arc, *rest] for rest in all_paths(graph, left, graph.targets[arc]))


def emitted(graph, arcs):
    """The pdfs along a path."""
    return [pdf for pdf in graph.pdf_ids[graph.targets[arcs]].tolist() if pdf != NULL]
