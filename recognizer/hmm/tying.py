"""Decision trees that give a state its pdf from the neighbouring phones."""

from dataclasses import dataclass

import numpy as np

from recognizer.arrays import Array


@dataclass(frozen=True, eq=False)
class Tying:
    """Node s is the root of state s. A node asks whether one neighbour is in a set of phones."""

    sides: Array  # (N,): 0 asks about the left neighbour, 1 about the right
    questions: Array  # (N, phones) bool
    children: Array  # (N,): the node for no, which that for yes follows; -1 at a leaf
    leaves: Array  # (N,): a leaf's pdf

    @property
    def pdf_count(self) -> int:
        return int(self.leaves.max()) + 1

    def pdf_ids(self, states: Array, lefts: Array, rights: Array) -> Array:
        """Every context reaches a leaf, whether or not training saw it."""
        nodes = states.astype(np.int64)
        while len(asking := np.flatnonzero(self.children[nodes] >= 0)):
            at = nodes[asking]
            neighbours = np.where(self.sides[at] == 0, lefts[asking], rights[asking])
            nodes[asking] = self.children[at] + self.questions[at, neighbours]
        return self.leaves[nodes]

    def pdf_states(self) -> Array:
        """The state in whose tree each pdf is. Pdfs are numbered in the order of their states."""
        states = np.arange(len(self.children))
        for node in np.flatnonzero(self.children >= 0):
            states[self.children[node] : self.children[node] + 2] = states[node]
        return np.sort(states[self.children < 0])
