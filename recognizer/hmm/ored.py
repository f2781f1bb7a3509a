"""Order reduction (ORED): a second-order HMM as a first-order one (Brand 2007, section 4.3.3)."""

from collections.abc import Callable

import numpy as np

from recognizer.arrays import Array, ranges
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import STAYED


def reduce_order(graph: Graph, transitions: Callable[[Array, Array], Array]) -> Graph:
    """The first-order graph of a model whose transitions depend on the previous state too.

    Each arc of `graph`, which is an allowed pair (previous state, state), becomes a state with
    the density of that arc's target. ``transitions(before, arcs)`` gives the transition ids of
    `arcs` when they follow the arcs `before`, which are -1 at the start.
    """
    final = len(graph.pdf_ids) - 1
    inner = np.flatnonzero(graph.targets != final)
    # Ordering the new states by the old keeps the null ones in topological order.
    inner = inner[np.argsort(graph.targets[inner], kind="stable")]
    state_after = np.full(len(graph.targets), len(inner) + 1)
    state_after[inner] = 1 + np.arange(len(inner))
    arrived_by = np.concatenate([[-1], inner, [-1]])
    original = np.concatenate([[0], graph.targets[inner], [final]])

    fan_out = np.diff(graph.first)[original]
    sources = np.repeat(np.arange(len(original)), fan_out)
    arcs = ranges(graph.first[original], fan_out)
    return Graph.from_arcs(
        graph.pdf_ids[original],
        graph.hmm_states[original],
        graph.labels[original],
        sources,
        state_after[arcs],
        graph.grammar_weights[arcs],
        transitions(arrived_by[sources], arcs),
        graph.entries[arcs],
    )


def second_order(graph: Graph) -> Graph:
    """For left-to-right phones, where the past is either "just entered" or "stayed"."""

    def transitions(before: Array, arcs: Array) -> Array:
        stayed = (before >= 0) & (graph.sources[before] == graph.targets[before])
        return graph.transitions[arcs] + STAYED * stayed

    return reduce_order(graph, transitions)
