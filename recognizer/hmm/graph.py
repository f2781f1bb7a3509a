"""The one kind of graph that all searches run on."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from recognizer.arrays import Array, offsets_of

NULL = -1


@dataclass(frozen=True, eq=False)
class Graph:
    """States with pdf ids, and weighted arcs between them.

    A null state consumes no frame. The first state is the start and the last the end; both are
    null, and an arc between two null states leads to the higher one. The arcs out of state s
    are ``first[s]:first[s + 1]``, and those from ``first_null[s]`` on lead to null states.
    """

    pdf_ids: Array  # (S,), or NULL
    hmm_states: Array  # (S,): the topology's state, which tells the phone and the place in it
    labels: Array  # (S,): the grammar's label on the state's phone
    first: Array  # (S + 1,)
    first_null: Array  # (S,)
    sources: Array  # (A,)
    targets: Array  # (A,)
    grammar_weights: Array  # (A,) log probabilities
    transitions: Array  # (A,) transition ids, or -1
    entries: Array  # (A,) bool: the arc begins a phone

    @classmethod
    def from_arcs(
        cls,
        pdf_ids: Array,
        hmm_states: Array,
        labels: Array,
        sources: Array,
        targets: Array,
        grammar_weights: Array,
        transitions: Array,
        entries: Array,
    ) -> Self:
        """From arcs in any order."""
        keys = 2 * sources + (pdf_ids[targets] == NULL)
        order = np.argsort(keys, kind="stable")
        bounds = offsets_of(np.bincount(keys, minlength=2 * len(pdf_ids))).astype(np.int32)
        return cls(
            pdf_ids.astype(np.int32),
            hmm_states.astype(np.int32),
            labels.astype(np.int32),
            bounds[::2].copy(),
            bounds[1::2].copy(),
            sources[order].astype(np.int32),
            targets[order].astype(np.int32),
            grammar_weights[order].astype(np.float32),
            transitions[order].astype(np.int32),
            entries[order].astype(bool),
        )

    def arrays(self) -> dict[str, Array]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def weights(self, log_transitions: Array, scale: float = 1.0, penalty: float = 0.0) -> Array:
        """(A,) float32: transition and scaled grammar weights, less `penalty` for each token."""
        weights = log_transitions[self.transitions] + scale * self.grammar_weights
        if penalty:
            weights -= penalty * (self.entries & (self.labels[self.targets] >= 0))
        return weights.astype(np.float32)

    def used_pdfs(self) -> tuple[Array, Array]:
        """The pdfs that occur, and each state's column among them (NULL for a null state)."""
        values, columns = np.unique(self.pdf_ids, return_inverse=True)
        return values[1:], (columns - 1).astype(np.int32)
