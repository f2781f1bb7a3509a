"""The graphs of a shard's transcripts, compiled once for each shape of model."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from recognizer.arrays import offsets_of
from recognizer.decoding.forced import grammar_of
from recognizer.formats.tensors import read_tensors, write_tensors
from recognizer.hmm.compiler import Compiler
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import Topology
from recognizer.settings import AlignSettings
from recognizer.storage import fingerprint
from recognizer.training.shards import Shard
from recognizer.training.workspace import Workspace, key_of


def transcript_graphs(
    shard: Shard, topology: Topology, settings: AlignSettings, workspace: Workspace
) -> list[Graph]:
    shape = fingerprint(replace(topology, self_loops=np.zeros_like(topology.self_loops)))
    path = workspace.path("graphs", key_of(shard.labels_path.name, shape, settings.silences))
    if path.exists():
        return _read(path)
    compiler = Compiler(topology)
    graphs = [compiler.compile(grammar_of(u.tokens, u.words, settings)) for u in shard.labels()]
    parts = [graph.arrays() for graph in graphs]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    write_tensors(path, joined, {name: [len(part[name]) for part in parts] for name in joined})
    return graphs


def _read(path: Path) -> list[Graph]:
    joined, sizes = read_tensors(path)
    bounds = {name: offsets_of(sizes[name]).tolist() for name in joined}
    return [
        Graph(
            **{name: array[bounds[name][n] : bounds[name][n + 1]] for name, array in joined.items()}
        )
        for n in range(len(sizes["pdf_ids"]))
    ]
