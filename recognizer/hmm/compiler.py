"""From a grammar of phones to a graph of HMM states, with context where the pdfs depend on it."""

from collections import defaultdict

import numpy as np

from recognizer.hmm.grammar import NO_LABEL, NO_PHONE, Arc, Grammar
from recognizer.hmm.graph import NULL, Graph
from recognizer.hmm.ored import second_order
from recognizer.hmm.topology import LEAVES, SILENCE_ID, Topology

#: The rest of a phone from one state on: its pdf, and then the branches that follow or, from
#: the last state, the right neighbours that it may lead to.
Branch = tuple[int, tuple]


class Compiler:
    """Compiles grammars for one topology, and remembers each phone's shapes between them."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        phones = range(len(topology.sizes))
        # Without tying, all neighbours are alike, and one class of them keeps graphs small.
        self.contexts = [phone if topology.tying else SILENCE_ID for phone in phones]
        self._pdfs: dict[int, list] = {}
        self._shapes: dict[tuple[int, int, tuple[int, ...]], tuple[Branch, ...]] = {}

    def compile(self, grammar: Grammar) -> Graph:
        graph = _Expansion(self, grammar).graph()
        return second_order(graph) if self.topology.order == 2 else graph

    def shape(self, phone: int, left: int, rights: tuple[int, ...]) -> tuple[Branch, ...]:
        """The phone after `left` and before any of `rights`, branching where their pdfs part."""
        key = (phone, left, rights)
        if key not in self._shapes:
            pdfs = self._pdf_table(phone)[left]
            self._shapes[key] = _branches([(*pdfs[right], right) for right in rights])
        return self._shapes[key]

    def _pdf_table(self, phone: int) -> list:
        """The phone's pdfs by left neighbour, right neighbour and position."""
        if phone not in self._pdfs:
            shape = (max(self.contexts) + 1, max(self.contexts) + 1, self.topology.sizes[phone])
            lefts, rights, positions = np.indices(shape).reshape(3, -1)
            states = self.topology.offsets[phone] + positions
            self._pdfs[phone] = self.topology.pdf_ids(states, lefts, rights).reshape(shape).tolist()
        return self._pdfs[phone]


def _branches(paths: list[tuple[int, ...]]) -> tuple:
    if len(paths[0]) == 1:
        return tuple(path[0] for path in paths)
    rests = defaultdict(list)
    for path in paths:
        rests[path[0]].append(path[1:])
    return tuple((pdf, _branches(rest)) for pdf, rest in rests.items())


class _Expansion:
    """One grammar's graph as it grows.

    Phones meet at null states, the junctions: one for each grammar state, last phone and next
    phone. HMM states with the same pdf and the same future are made once and shared.
    """

    def __init__(self, compiler: Compiler, grammar: Grammar) -> None:
        self.compiler, self.grammar = compiler, grammar
        self.offsets = compiler.topology.offsets.tolist()
        # For each grammar state, the arcs out of it by the context of the next phone on them.
        self.onward: list[dict[int, list[Arc]]] = [{} for _ in range(grammar.state_count)]
        self.onward[grammar.final][SILENCE_ID] = []
        for arc in grammar.arcs:
            if arc.phone != NO_PHONE:
                self.onward[arc.source].setdefault(compiler.contexts[arc.phone], []).append(arc)
        for arc in sorted((a for a in grammar.arcs if a.phone == NO_PHONE), reverse=True):
            for context in self.onward[arc.target]:
                self.onward[arc.source].setdefault(context, []).append(arc)
        self.rights = [tuple(sorted(contexts)) for contexts in self.onward]
        # States are (rank, pdf, HMM state, label); ranks put null states in topological order.
        self.states = [(-1, NULL, NULL, NO_LABEL), (grammar.state_count, NULL, NULL, NO_LABEL)]
        # Arcs are (source, target, transition, entry), flattened.
        self.arcs: list[int] = []
        self.weights: list[float] = []
        self.junctions: dict[tuple[int, int, int], int] = {}
        self.unvisited: list[tuple[int, int, int]] = []
        self.shared: dict[tuple, int] = {}

    def graph(self) -> Graph:
        for right in self.rights[0]:
            self._connect(0, self._junction(0, SILENCE_ID, right))
        while self.unvisited:
            self._visit(*self.unvisited.pop())
        states = np.array(self.states)
        order = np.argsort(states[:, 0], kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        sources, targets, transitions, entries = np.array(self.arcs, np.int64).reshape(-1, 4).T
        _, pdf_ids, hmm_states, labels = states[order].T
        weights = np.array(self.weights)
        return Graph.from_arcs(
            pdf_ids, hmm_states, labels, place[sources], place[targets], weights, transitions,
            entries,
        )  # fmt: skip

    def _connect(
        self, source: int, target: int, weight: float = 0.0, transition: int = -1, entry: int = 0
    ) -> None:
        self.arcs += (source, target, transition, entry)
        self.weights.append(weight)

    def _junction(self, state: int, left: int, right: int) -> int:
        key = (state, left, right)
        if key not in self.junctions:
            self.junctions[key] = len(self.states)
            self.states.append((state, NULL, NULL, NO_LABEL))
            self.unvisited.append(key)
        return self.junctions[key]

    def _visit(self, state: int, left: int, right: int) -> None:
        source = self.junctions[state, left, right]
        if state == self.grammar.final and right == SILENCE_ID:
            self._connect(source, 1)
        for arc in self.onward[state][right]:
            if arc.phone == NO_PHONE:
                self._connect(source, self._junction(arc.target, left, right), arc.weight)
            elif self.rights[arc.target]:
                for branch in self.compiler.shape(arc.phone, left, self.rights[arc.target]):
                    entry = self._state(arc, self.offsets[arc.phone], branch)
                    self._connect(source, entry, arc.weight, entry=1)

    def _state(self, arc: Arc, hmm_state: int, branch: Branch) -> int:
        key = (arc.target, arc.label, hmm_state, branch)
        if (state := self.shared.get(key)) is not None:
            return state
        pdf, rest = branch
        state = self.shared[key] = len(self.states)
        self.states.append((arc.source, pdf, hmm_state, arc.label))
        self._connect(state, state, transition=4 * pdf)
        last = hmm_state + 1 == self.offsets[arc.phone + 1]
        for following in rest:
            if last:
                target = self._junction(arc.target, self.compiler.contexts[arc.phone], following)
            else:
                target = self._state(arc, hmm_state + 1, following)
            self._connect(state, target, transition=4 * pdf + LEAVES)
        return state
